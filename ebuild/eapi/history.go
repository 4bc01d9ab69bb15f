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
		adds: []Feature{PackageProvided, RdependDefault, EmptyGroupsMatch, TrailingSlash, ExportVars, RewriteSymlinks},
	},
	{
		name: "1",
		adds: []Feature{IUSEDefaults, SlotDeps},
	},
	{
		name: "2",
		adds: []Feature{SrcURIArrows, UseDeps, StrongBlockers, SrcPrepare, SrcConfigure},
	},
	{
		name: "3",
		adds: []Feature{Prefix, PreserveMtimes},
	},
	{
		name:  "4",
		adds:  []Feature{RequiredUse, UseDepDefaults, PkgPretend, Docompress},
		drops: []Feature{RdependDefault},
	},
	{
		name: "5",
		adds: []Feature{StableUseMask, IUSEEffective, AtMostOneOf, SubSlots, SlotOperators},
	},
	{
		name: "6",
		bash: BashVersion{4, 2},
		adds: []Feature{Failglob},
	},
	{
		name:  "7",
		adds:  []Feature{ProfileFileDirs, EnvUnset, Bdepend, Sysroot, VerCommands, Dostrip},
		drops: []Feature{PackageProvided, EmptyGroupsMatch, TrailingSlash},
	},
	{
		name: "8",
		bash: BashVersion{5, 0},
		adds: []Feature{UpdatesAnyName, Idepend, AccumulateRestrict, SelectiveURIRestrict},
	},
	{
		name:  "9",
		bash:  BashVersion{5, 3},
		adds:  []Feature{UseStable, ProfileEAPIDefault},
		drops: []Feature{ExportVars, RewriteSymlinks},
	},
}
