#!/bin/bash
# CHOST-pkg-config, for a toolchain that came without one. It finds the packages
# of SYSROOT, and none of the build root's.

chost=${0##*/}
sysroot=${SYSROOT:-/usr/${chost%-pkg-config}}
libdir=LIBDIR_${ABI:-default}
libdir=${!libdir:-lib}

export PKG_CONFIG_SYSROOT_DIR=${sysroot}
export PKG_CONFIG_LIBDIR=${sysroot}/usr/${libdir}/pkgconfig:${sysroot}/usr/share/pkgconfig
export PKG_CONFIG_SYSTEM_INCLUDE_PATH=/usr/include:${sysroot}/usr/include
export PKG_CONFIG_SYSTEM_LIBRARY_PATH=/usr/${libdir}:/${libdir}:${sysroot}/usr/${libdir}:${sysroot}/${libdir}
exec pkg-config "$@"
