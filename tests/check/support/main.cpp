// SPDX-License-Identifier: LGPL-2.1-or-later
// Apart from the rest, so that a program with its own main() can use the test support.
#include "support/suite.h"

int main(int argc, char** argv) {
  gst_check_init(&argc, &argv);
  return atv::test::run_tests();
}
