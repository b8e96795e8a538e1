# SPDX-License-Identifier: GPL-2.0
project: str = "cfa"
author: str = "The cfa project"
highlight_language: str = "none"
