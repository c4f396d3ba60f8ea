// SPDX-License-Identifier: LGPL-2.1-or-later
// Properties that several decoders have, and that cvbsdec passes on to them.
#pragma once

#include "base/element_class.h"
#include "core/pictures/separation.h"
#include "core/standards/field_sequential.h"

namespace atv {

inline constexpr PropertyInfo kColourProperty{"colour", "Colour system",
                                              "The colour system to decode", kWhilePlaying};
inline constexpr PropertyInfo kDecoderSetupProperty{
    "setup", "Setup",
    "On 525 lines, black is 7.5 IRE above blanking (false for Japan). Until this "
    "is set, a tag in the stream may say",
    kWhilePlaying};
inline constexpr PropertyInfo kHueProperty{
    "hue", "Hue", "Turns every colour anticlockwise on a vectorscope, in degrees", kControllable};
inline constexpr PropertyInfo kSaturationProperty{"saturation", "Saturation",
                                                  "Gain of the colour, as a factor", kControllable};
inline constexpr double kMostSaturation = 4;
inline constexpr PropertyInfo kAutoSaturationProperty{
    "auto-saturation", "Automatic saturation",
    "Make up for a burst that is weaker or stronger than the standard's", kWhilePlaying};

template <typename Derived, typename Settings>
void describe_separation(ElementClass<Derived>& element, Separation Settings::*member) {
  element.property(
      {"separation", "Separation", "How luminance and colour are parted", kWhilePlaying}, member,
      "GstCompositeDecSeparation",
      {{Separation::k2d, "2d", "Adaptive comb within each field"},
       {Separation::kNotch, "notch", "Trap at the subcarrier"},
       {Separation::kLowpass, "lowpass", "Luminance cut off below the subcarrier"},
       {Separation::k3d, "3d", "Adaptive comb across frames too, one frame late"},
       {Separation::kMotion, "motion", "As 3d, and also along the motion of the picture"}});
}

template <typename Derived, typename Settings>
void describe_order(ElementClass<Derived>& element, PrimaryOrder Settings::*member) {
  element.property(
      {"order", "Order", "The order of the primaries in field-sequential colour", kWhilePlaying},
      member, "GstFscOrder",
      {{PrimaryOrder::kBlueGreenRed, "bgr", "Blue, green, red, as hacktv sends them"},
       {PrimaryOrder::kBlueRedGreen, "brg", "Blue, red, green"}});
}

}  // namespace atv
