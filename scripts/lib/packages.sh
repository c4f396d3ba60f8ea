# SPDX-License-Identifier: LGPL-2.1-or-later
# shellcheck shell=bash disable=SC2034
# The Debian 12 packages that each job needs. The scripts that source this file use the lists.

build_packages=(
  g++ meson ninja-build pkg-config
  libgstreamer1.0-dev libgstreamer-plugins-base1.0-dev liborc-0.4-dev libhwy-dev
  libsqlite3-dev libcairo2-dev libsoapysdr-dev libflac-dev
  libavformat-dev libavcodec-dev libavfilter-dev libavutil-dev
)

run_packages=(
  gstreamer1.0-tools gstreamer1.0-plugins-base gstreamer1.0-plugins-base-apps
  gstreamer1.0-plugins-good gstreamer1.0-libav gstreamer1.0-x
  fonts-dejavu-core
)

test_packages=(
  git flac parallel time python3 python3-gi gir1.2-gstreamer-1.0
  ffmpeg gstreamer1.0-plugins-bad libzvbi-dev libjson-glib-dev hacktv mediaconch python3-numpy
  chromium
  xvfb xdotool
)

lint_packages=(
  clang-format clang-tidy-22 shellcheck flake8 mypy python3-numpy
)

clang_packages=(
  clang libclang-rt-14-dev llvm-14
)
