// SPDX-License-Identifier: LGPL-2.1-or-later
// gst-check tests that register themselves. GST_CHECKS=name runs one.
#pragma once

#include <gst/check/gstcheck.h>
// The macro would break any header after this one that has a function of that name.
#undef fail

#include <cmath>
#include <string>

namespace atv::test {

bool add_test(const char* name, void (*body)(int));
int run_tests();
void check_range(double value, double low, double high, const char* what, const char* file,
                 int line);

// While it lives, failures of the CHECK macros also print this text.
class Context {
 public:
  explicit Context(const std::string& text);
  ~Context();
  Context(const Context&) = delete;
  Context& operator=(const Context&) = delete;
};

void check_true(bool holds, const char* what, const char* file, int line);
void check_contains(const std::string& text, const std::string& part, const char* file, int line);

}  // namespace atv::test

#define ATV_TEST(name)                                                                   \
  static void name();                                                                    \
  [[maybe_unused]] static const bool name##_added = atv::test::add_test(#name, [](int) { \
    tcase_fn_start(#name, __FILE__, __LINE__);                                           \
    name();                                                                              \
    gst_task_cleanup_all();                                                              \
  });                                                                                    \
  static void name()

#define CHECK(...) \
  atv::test::check_true(static_cast<bool>(__VA_ARGS__), #__VA_ARGS__, __FILE__, __LINE__)
#define CHECK_RANGE(value, low, high) \
  atv::test::check_range(value, low, high, #value, __FILE__, __LINE__)
#define CHECK_NEAR(value, nominal, tolerance)                    \
  CHECK_RANGE(value, static_cast<double>(nominal) - (tolerance), \
              static_cast<double>(nominal) + (tolerance))
#define CHECK_EQ(value, wanted) CHECK_NEAR(value, wanted, 0)
#define CHECK_AT_LEAST(value, low) CHECK_RANGE(value, low, HUGE_VAL)
#define CHECK_AT_MOST(value, high) CHECK_RANGE(value, -HUGE_VAL, high)
#define CHECK_CONTAINS(text, part) atv::test::check_contains(text, part, __FILE__, __LINE__)
