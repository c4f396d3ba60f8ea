// SPDX-License-Identifier: LGPL-2.1-or-later
// Adjustments to decoded pictures, whatever their colour system.
#pragma once

#include "base/decoder_properties.h"
#include "base/handles.h"

namespace atv {

struct PictureTuning {
  double contrast = 1, brightness = 0, sharpness = 0, tint_degrees = 0;
  double colour_gain = 1;  // The saturation, for a decoder that has no such setting.

  bool changes_colour() const { return tint_degrees != 0 || colour_gain != 1; }
  bool changes_nothing() const {
    return contrast == 1 && brightness == 0 && sharpness == 0 && !changes_colour();
  }
};

// With the two settings that the decoders apply themselves.
struct PictureSettings : PictureTuning {
  double hue_degrees = 0, saturation = 1;
};

template <typename Derived>
void describe_picture_settings(ElementClass<Derived>& element, int flags) {
  element.property({kHueProperty.name, kHueProperty.nick, kHueProperty.blurb, flags},
                   &PictureSettings::hue_degrees, -180.0, 180.0);
  element.property(
      {"tint", "Tint",
       "Turns Cb and Cr anticlockwise after decoding, in degrees, in any colour system", flags},
      &PictureTuning::tint_degrees, -180.0, 180.0);
  element.property(
      {kSaturationProperty.name, kSaturationProperty.nick, kSaturationProperty.blurb, flags},
      &PictureSettings::saturation, 0.0, kMostSaturation);
  element.property(
      {"contrast", "Contrast", "Gain of the luminance above black, as a factor", flags},
      &PictureTuning::contrast, 0.0, 2.0);
  element.property(
      {"brightness", "Brightness", "Added to the luminance, where black to white is 1", flags},
      &PictureTuning::brightness, -1.0, 1.0);
  element.property({"sharpness", "Sharpness",
                    "Detail at 3.4 MHz is multiplied by 1 plus this, so -1 removes it", flags},
                   &PictureTuning::sharpness, -1.0, 2.0);
}

// Of any picture that a decoder gives. The buffer must be writable. Throws an ElementError.
void tune_picture(const PictureTuning& tuning, const GstCaps* caps, GstBuffer* picture);

}  // namespace atv
