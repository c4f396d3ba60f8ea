// SPDX-License-Identifier: LGPL-2.1-or-later
// The letters of CEA-608-E, tables 49, 50 and 5 to 10.
#pragma once

#include <array>
#include <string_view>

namespace atv::cea608 {

// The basic set is ASCII, but for these.
inline constexpr std::u32string_view kNotAscii = U"*\\^_`{|}~\x7F";
inline constexpr std::u32string_view kInTheirPlace = U"áéíóúç÷Ññ█";
// From 0x11 0x30.
inline constexpr std::u32string_view kSpecial = U"®°½¿™¢£♪à èâêîôû";
// From 0x12 0x20 and 0x13 0x20. Each replaces the letter before it.
inline constexpr std::array<std::u32string_view, 2> kExtended{U"ÁÉÓÚÜü‘¡*'—©℠•“”ÀÂÇÈÊËëÎÏïÔÙùÛ«»",
                                                              U"ÃãÍÌìÒòÕõ{}\\^_|~ÄäÖöß¥¤│ÅåØø┌┐└┘"};
// The upper of the two rows, from 1, that each first byte from 0x10 addresses.
inline constexpr std::array kRowPairs{11, 1, 3, 12, 14, 5, 7, 9};

}  // namespace atv::cea608
