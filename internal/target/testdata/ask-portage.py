#!/usr/bin/env python3
"""Print, as JSON, what Portage makes of every ebuild under the configuration
that PORTAGE_CONFIGROOT names. conformance_test.go compares it with ours."""

import json
import os
import sys

# Portage reads its own environment as a layer of settings, and rookery does not.
for name in set(os.environ) - {"PATH", "PYTHONPATH", "PORTAGE_CONFIGROOT"}:
    del os.environ[name]

import portage
from _emerge.actions import load_emerge_config
from _emerge.Package import Package

root = load_emerge_config().target_config
db = root.trees["porttree"].dbapi
settings = portage.config(clone=root.settings)
keys = sorted(db._aux_cache_keys)


def describe(cpv, repo):
    try:
        metadata = zip(keys, db.aux_get(cpv, keys, myrepo=repo))
    except KeyError:
        return {"Invalid": True}
    p = Package(built=False, cpv=cpv, installed=False, metadata=metadata, root_config=root, type_name="ebuild")
    if p.invalid or not portage.eapi_is_supported(p.eapi):
        return {"Invalid": True}
    settings.setcpv(p)
    return {
        "Visible": p.visible,
        "Pinned": " ".join(sorted(p.iuse.all & (p.use.force | p.use.mask))),
        "IUSEEffective": settings.get("IUSE_EFFECTIVE", ""),
        "Env": {k: v for k, v in settings.environ().items() if not k.startswith("BASH_FUNC")},
    }


header = {"CHOST": root.settings["CHOST"]}
root.trees["bintree"]._update_pkgindex_header(header)
del header["VERSION"]
header.pop("GENTOO_MIRRORS", None)  # our default uses https
if header["PROFILE"].startswith("/"):  # we write repository:name
    del header["PROFILE"]
sets = ("system", "profile", "selected", "world")
json.dump(
    {
        "Header": header,
        "Sets": {"@" + name: sorted(map(str, root.setconfig.getSetAtoms(name))) for name in sets},
        "Ebuilds": {
            f"{cpv}::{repo.name}": describe(cpv, repo.name)
            for repo in db.repositories
            for cp in db.cp_all(trees=[repo.location])
            for cpv in db.cp_list(cp, mytree=repo.location)
        },
    },
    sys.stdout,
)
