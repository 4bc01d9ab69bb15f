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
	PkgPretend   Feature = "pkg_pretend"   // pkg_pretend
	SrcPrepare   Feature = "src_prepare"   // src_prepare
	SrcConfigure Feature = "src_configure" // src_configure
)

// Variables.
const (
	Prefix        Feature = "prefix"         // EPREFIX, ED and EROOT
	Sysroot       Feature = "sysroot"        // SYSROOT, ESYSROOT and BROOT
	TrailingSlash Feature = "trailing_slash" // D, ED, ROOT and EROOT end in a slash
	ExportVars    Feature = "export_vars"    // the package manager's variables are exported
)

// Commands.
const (
	VerCommands Feature = "ver_commands" // ver_cut, ver_rs and ver_test
	Docompress  Feature = "docompress"   // docompress
	Dostrip     Feature = "dostrip"      // dostrip
)

// Merging.
const (
	RewriteSymlinks Feature = "rewrite_symlinks" // a leading D is cut from absolute link targets
	PreserveMtimes  Feature = "preserve_mtimes"  // files keep their modification times
)
