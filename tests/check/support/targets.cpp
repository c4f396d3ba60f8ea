// SPDX-License-Identifier: LGPL-2.1-or-later
#include "support/targets.h"

#include <hwy/targets.h>
#include <orc/orc.h>
#include <orc/orcparse.h>

#include <fstream>
#include <sstream>

#include "support/suite.h"

namespace atv::test {

void for_each_simd_target(const std::function<void()>& body) {
  for (const auto target : hwy::SupportedAndGeneratedTargets()) {
    const Context context(hwy::TargetName(target));
    hwy::SetSupportedTargetsForTest(target);
    body();
  }
  hwy::SetSupportedTargetsForTest(0);
}

void for_each_length_and_start(const std::function<void(int length, int start)>& body) {
  for (const int length : {1, 2, 3, 7, 15, 16, 17, 31, 33, 64, 101, 911}) {
    for (const int start : {0, 1, 3, 8}) {
      const Context context("length " + std::to_string(length) + " from " + std::to_string(start));
      body(length, start);
    }
  }
}

void check_orc_compiles(const char* orc_file) {
  std::ostringstream source;
  source << std::ifstream(std::string(ATV_SOURCE_ROOT "/") + orc_file).rdbuf();

  orc_init();
  OrcProgram** programs = nullptr;
  const int count = orc_parse(source.str().c_str(), &programs);
  CHECK_AT_LEAST(count, 1);

  const bool forced_to_c = g_strcmp0(g_getenv("ORC_CODE"), "backup") == 0;
  for (int index = 0; index < count; ++index) {
    OrcProgram* program = programs[index];
    const Context context(orc_program_get_name(program));
    // On x86-64, more arrays corrupt the caller's registers.
    CHECK_AT_MOST(program->n_src_vars + program->n_dest_vars, 8);
    const OrcCompileResult result = orc_program_compile(program);
    CHECK(forced_to_c ? !ORC_COMPILE_RESULT_IS_FATAL(result)
                      : ORC_COMPILE_RESULT_IS_SUCCESSFUL(result));
    orc_program_free(program);
  }
  free(programs);
}

}  // namespace atv::test
