AC_PREREQ([2.69])
AC_INIT([arctrace], [0.1.0])
AC_CONFIG_SRCDIR([format/file.h])
AC_CONFIG_AUX_DIR([build-aux])
AC_CONFIG_MACRO_DIR([m4])
AC_CONFIG_HEADERS([config.h])
AC_CANONICAL_HOST
AM_INIT_AUTOMAKE([1.14 foreign subdir-objects tar-ustar -Wall -Wno-portability])
AM_SILENT_RULES([yes])

AS_CASE([$host], [x86_64-*linux*|aarch64-*linux*], [],
  [AC_MSG_ERROR([arctrace runs on Linux for x86-64 and aarch64 only, not on $host])])
AM_CONDITIONAL([ARCH_X86_64], [test "$host_cpu" = x86_64])
AM_CONDITIONAL([ARCH_AARCH64], [test "$host_cpu" = aarch64])

AS_IF([test -z "$CC" && ! command -v gcc >/dev/null && ! command -v cc >/dev/null],
  [AC_MSG_ERROR([a C compiler is missing: install the Debian packages gcc and libc6-dev])])
AS_IF([! command -v "${MAKE-make}" >/dev/null],
  [AC_MSG_ERROR([make is missing: install the Debian package make])])
AC_PROG_CC
AM_PROG_AS
AM_PROG_AR
m4_ifndef([LT_INIT], [m4_fatal([libtool is missing: install the Debian package libtool])])
LT_INIT([disable-static])
m4_ifndef([PKG_PROG_PKG_CONFIG],
  [m4_fatal([pkg-config is missing: install the Debian package pkg-config])])
PKG_PROG_PKG_CONFIG
AS_IF([test -z "$PKG_CONFIG"],
  [AC_MSG_ERROR([pkg-config is missing: install the Debian package pkg-config])])

AC_ARG_ENABLE([runtime],
  [AS_HELP_STRING([--disable-runtime], [build only the shim and the viewer, which need no clang])],
  [], [enable_runtime=yes])
AM_CONDITIONAL([RUNTIME], [test "$enable_runtime" = yes])
AC_SUBST([enable_runtime])

AC_ARG_ENABLE([werror],
  [AS_HELP_STRING([--enable-werror], [treat compiler warnings as errors])])
WARNING_CFLAGS="-Wall -Wextra"
AS_IF([test "$enable_werror" = yes], [WARNING_CFLAGS="$WARNING_CFLAGS -Werror"])
AC_SUBST([WARNING_CFLAGS])

AC_ARG_ENABLE([assertions],
  [AS_HELP_STRING([--enable-assertions],
    [make the runtime and the shim check their locking and their invariants, which is slower])])
PROJECT_CPPFLAGS='-D_GNU_SOURCE -I$(top_srcdir)'
AS_IF([test "$enable_assertions" = yes], [PROJECT_CPPFLAGS="$PROJECT_CPPFLAGS -DWITH_ASSERTIONS"])
AC_SUBST([PROJECT_CPPFLAGS])
AC_SUBST([PROJECT_CFLAGS], ['-std=gnu11 $(WARNING_CFLAGS)'])

AC_ARG_VAR([CLANG], [the clang that compiles Objective-C])
AC_CHECK_PROGS([CLANG], [clang clang-19 clang-14])
# As a variable of make's, it would replace the one in the environment of `CLANG=... make check`.
AM_SUBST_NOTMAKE([CLANG])
AC_SUBST([CONFIGURED_CLANG], [$CLANG])
AS_IF([test "$enable_runtime" = yes && test -z "$CLANG"],
  [AC_MSG_ERROR([clang is missing: install the Debian package clang, or pass --disable-runtime])])

AC_ARG_VAR([OBJCFLAGS], [extra flags for clang, when it compiles the root classes])

AC_CHECK_FUNC([_dl_find_object], [], [AC_MSG_ERROR([arctrace needs glibc 2.35 or later])])
AC_CHECK_HEADER([uthash.h], [],
  [AC_MSG_ERROR([uthash is missing: install the Debian package uthash-dev])])
ARCTRACE_NEED([LIBUNWIND], [libunwind], [libunwind-dev])
ARCTRACE_NEED([LIBDW], [libdw libelf], [libdw-dev])
ARCTRACE_NEED([CAPSTONE], [capstone >= 4], [libcapstone-dev])
ARCTRACE_NEED([JANSSON], [jansson], [libjansson-dev])
ARCTRACE_NEED([LIBEDIT], [libedit], [libedit-dev])
ARCTRACE_NEED([NCURSES], [ncursesw], [libncurses-dev])
ARCTRACE_NEED([ZSTD], [libzstd], [libzstd-dev])
ARCTRACE_NEED([CMOCKA], [cmocka], [libcmocka-dev])

dnl Outside /usr the loader may not find the runtime, so arcrt.pc tells programs where it is.
AS_IF([test "$prefix" != /usr], [RUNTIME_RPATH='-Wl,-rpath,${libdir}'])
AC_SUBST([RUNTIME_RPATH])

AC_ARG_VAR([PYTHON], [the Python, 3.10 or later, that runs the tests])
AC_PATH_PROG([PYTHON], [python3])
AS_IF([test -z "$PYTHON"],
  [PYTHON=python3
   AC_MSG_WARN([python3 is missing: to run the tests, install the Debian package python3])])

AC_ARG_VAR([TEST_TOOLS], [a folder that the tests search first for commands; see cross/make-tools])

AC_CONFIG_FILES([
  Makefile
  bench/Makefile
  man/Makefile
  preload/Makefile
  src/Makefile
  src/arcrt.pc
  tests/Makefile
  viewer/Makefile
])
AC_OUTPUT
