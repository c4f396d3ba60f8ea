// SPDX-License-Identifier: LGPL-2.1-or-later
#include "sound_buffers.h"

namespace atv::test {

std::string mono_float_caps(int rate) {
  return "audio/x-raw,format=F32LE,layout=interleaved,channels=1,rate=" + std::to_string(rate);
}

BufferPtr sound_buffer(std::span<const float> samples, GstClockTime timestamp) {
  BufferPtr buffer(gst_buffer_new_memdup(samples.data(), samples.size_bytes()));
  GST_BUFFER_PTS(buffer.get()) = timestamp;
  return buffer;
}

void append_samples(GstBuffer* buffer, Sound& sound) {
  const std::size_t before = sound.size();
  const gsize size = gst_buffer_get_size(buffer);
  sound.resize(before + size / sizeof(float));
  gst_buffer_extract(buffer, 0, sound.data() + before, size);
}

}  // namespace atv::test
