package eapi

// step is what an EAPI changes in the one before it.
type step struct {
	name        string
	bash        BashVersion
	adds, drops []Feature
}

var history = []step{
	{
		name: "0",
		bash: BashVersion{3, 2},
		adds: []Feature{
			PackageProvided, RdependDefault, EmptyGroupsMatch, TrailingSlash, ExportVars, RewriteSymlinks,
			WorkdirFallback, AllSources, KernelVersion, Portdir, Desttree,
			Dohard, Dosed, Einstall, Dohtml, Dolib, Useq, Hasv, Hasq, Assert, Domo,
			DomoInto, WideInsopts, WideExeopts, Unpack7z, UnpackRar, UnpackLha,
		},
	},
	{
		name: "1",
		adds: []Feature{IUSEDefaults, SlotDeps, CompileEconfSource},
	},
	{
		name: "2",
		adds: []Feature{
			SrcURIArrows, UseDeps, StrongBlockers, SrcPrepare, SrcConfigure,
			DefaultFunctions, DomanLanguages,
		},
	},
	{
		name: "3",
		adds: []Feature{Prefix, PreserveMtimes, UnpackXz},
	},
	{
		name: "4",
		adds: []Feature{
			RequiredUse, UseDepDefaults, PkgPretend, Docompress,
			DefaultInstall, MergeType, ReplacingVersions, Nonfatal, StrictUse, UseWithEmptyValue,
			EconfDependencyTracking, DodocRecursive, DoinsSymlinks, DomanOptionFirst,
		},
		drops: []Feature{RdependDefault, WorkdirFallback, AllSources, KernelVersion, Dohard, Dosed},
	},
	{
		name: "5",
		adds: []Feature{
			StableUseMask, IUSEEffective, AtMostOneOf, SubSlots, SlotOperators,
			ParallelTests, PhaseFunc, QueryHostRoot, Usex, EconfSilentRules, Doheader, NewFromStdin,
		},
	},
	{
		name: "6",
		bash: BashVersion{4, 2},
		adds: []Feature{
			Failglob,
			SaneLocale, DieNonfatal, Eapply, Einstalldocs, GetLibdir, InIuse,
			EconfDocdir, UnpackAnyPath, UnpackAnyCase, UnpackTxz,
		},
		drops: []Feature{Einstall},
	},
	{
		name: "7",
		adds: []Feature{ProfileFileDirs, EnvUnset, Bdepend, Sysroot, VerCommands, Dostrip, QueryRoots, EconfSysroot},
		drops: []Feature{
			PackageProvided, EmptyGroupsMatch, TrailingSlash,
			Portdir, Desttree, QueryHostRoot, Dohtml, Dolib, DomoInto,
		},
	},
	{
		name: "8",
		bash: BashVersion{5, 0},
		adds: []Feature{
			UpdatesAnyName, Idepend, AccumulateRestrict, SelectiveURIRestrict,
			PatchesAreFiles, UsevValue, EconfDatarootdir, EconfStatic, DosymRelative, DropEmptyDirs,
		},
		drops: []Feature{Useq, Hasv, Hasq, WideInsopts, WideExeopts, Unpack7z, UnpackRar, UnpackLha},
	},
	{
		name:  "9",
		bash:  BashVersion{5, 3},
		adds:  []Feature{UseStable, ProfileEAPIDefault, Pipestatus, VerReplacing, Edo},
		drops: []Feature{ExportVars, RewriteSymlinks, Assert, Domo},
	},
}
