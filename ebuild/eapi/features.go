package eapi

// Feature is one behaviour in which EAPIs differ. Its value is a valid shell
// name, by which the bash side asks for it.
type Feature string

// Repositories and profiles.
const (
	ProfileFileDirs    Feature = "profile_file_dirs"    // package.* and use.* in a profile may be directories
	PackageProvided    Feature = "package_provided"     // profiles may hold package.provided
	StableUseMask      Feature = "stable_use_mask"      // use.stable.mask and its kin
	UseStable          Feature = "use_stable"           // use.stable and package.use.stable
	ProfileEAPIDefault Feature = "profile_eapi_default" // profiles default to the EAPI of profiles/eapi
	IUSEEffective      Feature = "iuse_effective"       // profiles inject implicit flags into IUSE
	EnvUnset           Feature = "env_unset"            // ENV_UNSET
	UpdatesAnyName     Feature = "updates_any_name"     // any file name in profiles/updates
)

// Metadata.
const (
	IUSEDefaults         Feature = "iuse_defaults"          // +flag and -flag in IUSE
	RequiredUse          Feature = "required_use"           // REQUIRED_USE
	RdependDefault       Feature = "rdepend_default"        // an unset RDEPEND is DEPEND
	Bdepend              Feature = "bdepend"                // BDEPEND
	Idepend              Feature = "idepend"                // IDEPEND
	AccumulateRestrict   Feature = "accumulate_restrict"    // PROPERTIES and RESTRICT accumulate across eclasses
	SrcURIArrows         Feature = "src_uri_arrows"         // URI -> name
	SelectiveURIRestrict Feature = "selective_uri_restrict" // fetch+ and mirror+ before a URI
	AtMostOneOf          Feature = "at_most_one_of"         // ?? ( ) groups
	EmptyGroupsMatch     Feature = "empty_groups_match"     // an empty || or ^^ group counts as matched
	SlotDeps             Feature = "slot_deps"              // a/b:slot
	SubSlots             Feature = "sub_slots"              // slot/sub-slot
	SlotOperators        Feature = "slot_operators"         // := and :*
	UseDeps              Feature = "use_deps"               // a/b[flag]
	UseDepDefaults       Feature = "use_dep_defaults"       // a/b[flag(+)]
	StrongBlockers       Feature = "strong_blockers"        // !!a/b
	Failglob             Feature = "failglob"               // failglob is set at global scope
)

// Phases.
const (
	PkgPretend         Feature = "pkg_pretend"          // pkg_pretend
	SrcPrepare         Feature = "src_prepare"          // src_prepare
	SrcConfigure       Feature = "src_configure"        // src_configure
	DefaultFunctions   Feature = "default_functions"    // default and default_*
	CompileEconfSource Feature = "compile_econf_source" // the default phases look for configure in ECONF_SOURCE
	DefaultInstall     Feature = "default_install"      // the default src_install installs
	PatchesAreFiles    Feature = "patches_are_files"    // PATCHES cannot hold options
	ParallelTests      Feature = "parallel_tests"       // the default src_test does not pass -j1
	WorkdirFallback    Feature = "workdir_fallback"     // WORKDIR always stands in for a missing S
)

// Variables.
const (
	Prefix            Feature = "prefix"             // EPREFIX, ED and EROOT
	Sysroot           Feature = "sysroot"            // SYSROOT, ESYSROOT and BROOT
	TrailingSlash     Feature = "trailing_slash"     // D, ED, ROOT and EROOT end in a slash
	ExportVars        Feature = "export_vars"        // the package manager's variables are exported
	AllSources        Feature = "all_sources"        // AA
	KernelVersion     Feature = "kernel_version"     // KV
	Portdir           Feature = "portdir"            // PORTDIR and ECLASSDIR
	Desttree          Feature = "desttree"           // DESTTREE and INSDESTTREE
	MergeType         Feature = "merge_type"         // MERGE_TYPE
	ReplacingVersions Feature = "replacing_versions" // REPLACING_VERSIONS and REPLACED_BY_VERSION
	PhaseFunc         Feature = "phase_func"         // EBUILD_PHASE_FUNC
	SaneLocale        Feature = "sane_locale"        // LC_CTYPE and LC_COLLATE treat ASCII as POSIX does
)

// Commands.
const (
	VerCommands   Feature = "ver_commands"    // ver_cut, ver_rs and ver_test
	Docompress    Feature = "docompress"      // docompress
	Dostrip       Feature = "dostrip"         // dostrip
	Nonfatal      Feature = "nonfatal"        // helpers die when they fail, unless run by nonfatal
	DieNonfatal   Feature = "die_nonfatal"    // die -n
	QueryHostRoot Feature = "query_host_root" // has_version --host-root
	QueryRoots    Feature = "query_roots"     // has_version -b, -d and -r
	Eapply        Feature = "eapply"          // eapply and eapply_user, which the default src_prepare calls
	Einstalldocs  Feature = "einstalldocs"    // einstalldocs, which the default src_install calls
	GetLibdir     Feature = "get_libdir"      // get_libdir
	Pipestatus    Feature = "pipestatus"      // pipestatus
	VerReplacing  Feature = "ver_replacing"   // ver_replacing
	Edo           Feature = "edo"             // edo
)

// Commands that a later EAPI bans.
const (
	Dohard   Feature = "dohard"   // dohard
	Dosed    Feature = "dosed"    // dosed
	Einstall Feature = "einstall" // einstall
	Dohtml   Feature = "dohtml"   // dohtml
	Dolib    Feature = "dolib"    // dolib and libopts
	Useq     Feature = "useq"     // useq
	Hasv     Feature = "hasv"     // hasv
	Hasq     Feature = "hasq"     // hasq
	Assert   Feature = "assert"   // assert
	Domo     Feature = "domo"     // domo
)

// Commands that ask about USE flags.
const (
	StrictUse         Feature = "strict_use"           // asking about a flag outside IUSE_EFFECTIVE is an error
	UseWithEmptyValue Feature = "use_with_empty_value" // use_with and use_enable take an empty third argument
	Usex              Feature = "usex"                 // usex
	InIuse            Feature = "in_iuse"              // in_iuse
	UsevValue         Feature = "usev_value"           // usev takes a second argument
)

// Options that econf passes to a configure script that knows them.
const (
	EconfDependencyTracking Feature = "econf_dependency_tracking" // --disable-dependency-tracking
	EconfSilentRules        Feature = "econf_silent_rules"        // --disable-silent-rules
	EconfDocdir             Feature = "econf_docdir"              // --docdir and --htmldir
	EconfSysroot            Feature = "econf_sysroot"             // --with-sysroot
	EconfDatarootdir        Feature = "econf_datarootdir"         // --datarootdir
	EconfStatic             Feature = "econf_static"              // --disable-static
)

// Commands that install.
const (
	DodocRecursive   Feature = "dodoc_recursive"    // dodoc -r
	Doheader         Feature = "doheader"           // doheader and newheader
	DoinsSymlinks    Feature = "doins_symlinks"     // doins installs a symlink as a symlink
	DomanLanguages   Feature = "doman_languages"    // doman reads a language from the file's name
	DomanOptionFirst Feature = "doman_option_first" // doman -i18n overrides the file's name
	NewFromStdin     Feature = "new_from_stdin"     // new* reads - as standard input
	DomoInto         Feature = "domo_into"          // domo obeys into
	DosymRelative    Feature = "dosym_relative"     // dosym -r
	WideInsopts      Feature = "wide_insopts"       // doconfd, doenvd and doheader obey insopts
	WideExeopts      Feature = "wide_exeopts"       // doinitd obeys exeopts
)

// What unpack accepts.
const (
	UnpackAnyPath Feature = "unpack_any_path" // absolute paths, and relative ones without ./
	UnpackAnyCase Feature = "unpack_any_case" // suffixes in any case
	UnpackXz      Feature = "unpack_xz"       // .xz and .tar.xz
	UnpackTxz     Feature = "unpack_txz"      // .txz
	Unpack7z      Feature = "unpack_7z"       // .7z
	UnpackRar     Feature = "unpack_rar"      // .rar
	UnpackLha     Feature = "unpack_lha"      // .lha and .lzh
)

// Merging.
const (
	RewriteSymlinks Feature = "rewrite_symlinks" // a leading D is cut from absolute link targets
	PreserveMtimes  Feature = "preserve_mtimes"  // files keep their modification times
	DropEmptyDirs   Feature = "drop_empty_dirs"  // empty directories are not installed, as in Portage
)
