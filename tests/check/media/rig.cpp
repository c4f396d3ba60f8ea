// SPDX-License-Identifier: LGPL-2.1-or-later
#include "media/rig.h"

#include <fstream>

namespace atv::test {

std::string Played::text(const char* name) const {
  const gchar* value = gst_structure_get_string(stats.get(), name);
  return value != nullptr ? value : "";
}

Played play_bytes(const std::string& element, std::span<const std::byte> bytes,
                  const std::string& format, const Capture& capture) {
  Harness decoder(element);
  std::unique_ptr<GstHarness, decltype(&gst_harness_teardown)> sound(nullptr, gst_harness_teardown);
  if (element.starts_with("discdec") || capture.hears_tape) {
    sound.reset(gst_harness_new_with_element(decoder.element(), nullptr, "audio"));
    gst_harness_set_sink_caps_str(sound.get(), "audio/x-raw,format=F32LE,rate=48000,channels=2");
  }
  if (!capture.output_caps.empty()) decoder.set_output_caps(capture.output_caps);
  decoder.set_input_caps(sample_caps(capture.rate_hz, format));
  GstFlowReturn flow = GST_FLOW_OK;
  for (std::size_t at = 0; at < bytes.size() && flow == GST_FLOW_OK; at += capture.piece_bytes) {
    flow = decoder.push(
        sample_buffer(bytes.subspan(at, std::min(capture.piece_bytes, bytes.size() - at))));
  }

  Played played{finish(decoder), {48000}, {48000}};
  while (const BufferPtr buffer{sound ? gst_harness_try_pull(sound.get()) : nullptr}) {
    if (played.left.samples.empty())
      played.left.start_s = played.right.start_s = GST_BUFFER_PTS(buffer.get()) / 1e9;
    std::vector<std::array<float, 2>> pairs(gst_buffer_get_size(buffer.get()) / 8);
    gst_buffer_extract(buffer.get(), 0, pairs.data(), 8 * pairs.size());
    for (const auto& [left, right] : pairs) {
      played.left.samples.push_back(left);
      played.right.samples.push_back(right);
    }
  }
  return played;
}

Played play(const std::string& element, const Samples& rf, const Capture& capture) {
  return play_bytes(element, std::as_bytes(std::span(rf)), "F32LE", capture);
}

int pixels_in_error(const Picture& picture, const Picture& clean) {
  int count = 0;
  for (int row = 10; row < picture.height() - 16; ++row) {
    for (int x = 20; x < 700; ++x)
      count += std::abs(picture.at(x, row)[0] - clean.at(x, row)[0]) > 0.15;
  }
  return count;
}

std::string from_file(const std::string& path, const Samples& rf, double rate_hz) {
  const auto codes = quantise<std::int8_t>(rf, 60, 0);
  std::ofstream(path, std::ios::binary)
      .write(reinterpret_cast<const char*>(codes.data()), std::ssize(codes));
  return "filesrc blocksize=65536 location=" + path +
         " ! rawaudioparse pcm-format=s8 num-channels=1 sample-rate=" +
         std::to_string(std::lround(rate_hz));
}

}  // namespace atv::test
