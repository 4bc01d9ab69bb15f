"""Plans generated systems with Portage.

Reads a JSON list of cases from standard input, and writes for each case a list
of answers, one to a request. Portage's lib directory must be on PYTHONPATH.
"""

import contextlib
import hashlib
import json
import os
import shutil
import sys
import tempfile
from pathlib import Path

import portage

portage._internal_caller = True
portage._disable_legacy_globals()

from _emerge.Package import Package
from portage.tests.resolver.ResolverPlayground import ResolverPlayground

OPTIONS = {"--autounmask": "n", "--dynamic-deps": "n", "--oneshot": True}


class Playground(ResolverPlayground):
    """Writes the md5-cache itself, which spares a run of bash for each ebuild."""

    def _create_binpkgs(self, *args, **kwargs):
        """There are none, so no signing key need be unlocked."""

    def _create_ebuild_manifests(self, ebuilds):
        repo = Path(self._get_repo_dir("test_repo"))
        for cpv, values in ebuilds.items():
            ebuild = repo / portage.cpv_getkey(cpv) / (cpv.split("/")[1] + ".ebuild")
            entry = {**values, "_md5_": hashlib.md5(ebuild.read_bytes()).hexdigest()}
            path = repo / "metadata/md5-cache" / cpv
            path.parent.mkdir(parents=True, exist_ok=True)
            path.write_text("".join(f"{key}={value}\n" for key, value in entry.items()))


def refusal(result):
    state = result.depgraph._dynamic_config
    if result.success:
        return ""
    if state._circular_deps_for_display or result.virtual_cycle:
        return "a cycle"
    if any(state._package_tracker.slot_conflicts()):
        return "a slot conflict"
    if state._unsatisfied_blockers_for_display:
        return "a blocker"
    return "a dependency"


def answer(playground, atoms):
    result = playground.run(atoms, OPTIONS)
    tasks = result.depgraph._dynamic_config._serialized_tasks_cache or []
    merged = [t.cpv for t in tasks if isinstance(t, Package) and t.operation == "merge"]
    return {"Refusal": refusal(result), "Merged": sorted(merged)}


def answers(case):
    playground = Playground(
        ebuilds=case["Ebuilds"],
        installed=case["Installed"],
        profile={"eapi": ["5"], "package.mask": case["Masked"], "package.provided": case["Provided"]},
        repo_configs={"test_repo": {"layout.conf": ["thin-manifests = true", "cache-formats = md5-dict"]}},
        user_config={"make.conf": ['FEATURES="-binpkg-signing -gpg-keepalive"']},
    )
    try:
        return [answer(playground, atoms) for atoms in case["Requests"]]
    finally:
        playground.cleanup()


def main():
    with tempfile.TemporaryDirectory() as scratch:
        # The playground asks for a key ring and for GNU tar as gtar, and uses neither.
        os.environ["PORTAGE_GNUPGHOME"] = scratch
        os.symlink(shutil.which("tar"), Path(scratch, "gtar"))
        os.environ["PATH"] += os.pathsep + scratch
        with contextlib.redirect_stdout(sys.stderr):
            results = [answers(case) for case in json.load(sys.stdin)]
    json.dump(results, sys.stdout)


if __name__ == "__main__":
    main()
