#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# need.sh PACKAGE...: install on the host those Debian packages that are missing.

# shellcheck source=tests/rig/common.sh
. "$(dirname "$0")/common.sh"

need "$@"
