# ARCTRACE_NEED(PREFIX, MODULES, DEBIAN-PACKAGE)
# PKG_CHECK_MODULES, with an error that names the package to install.
AC_DEFUN([ARCTRACE_NEED],
  [PKG_CHECK_MODULES([$1], [$2], [],
    [AC_MSG_ERROR([$2 is missing: install the Debian package $3])])])
