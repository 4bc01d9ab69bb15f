// Package shell runs ebuilds in GNU bash. It holds the bash library that gives
// them their commands (PMS 9 to 12), runs the phases of a Build and the Hooks of
// a built package, and saves the environment that a binary package carries.
//
// # Phases
//
// Go writes the build's settings and an environment to files, and starts
// phases.bash with a list of phases. That shell runs them until it is unfit for
// the next, saves its environment, and tells Go where and as whom another must
// go on. Queries, progress and failures reach Go through a channel of FIFOs.
//
// A die saves the environment too. A Visit starts a shell for a person from
// that, with visit.bash in place of phases.bash.
//
// # Metadata
//
// A resident bash, 4.4 or later, sources GlobalScript from the installed
// library once. That defines all of global scope, for any EAPI, and runs no
// program. For each ebuild it then runs, in a fresh subshell:
//
//	NAME=VALUE ...             # each of GlobalVars, exported or not
//	__metadata ECLASS_DIR...   # the first directory that has an eclass wins
//
// On success the status is 0, and standard output holds one line KEY=VALUE for
// every md5-cache key but _md5_ and _eclasses_, with white space normalised and
// empty values included. The last line is always INHERITED, which names every
// eclass that was sourced; output without it means that the ebuild called exit.
// What the ebuild itself prints goes to standard error.
//
// On failure the status is not 0, and the last line on standard error is
// "FILE:LINE: message", or "FILE: message" where no line is to blame. A die in
// a nested subshell ends the one that runs __metadata with SIGKILL. An ebuild
// fails if it asks for a program, calls a command that belongs to phases, or
// ends with another EAPI than it was given. None of this is a sandbox.
//
// A bash that is older than the EAPI asks for sources the ebuild all the same.
package shell
