// SPDX-License-Identifier: LGPL-2.1-or-later
#include "auto/recording/pad_gate.h"

#include <atomic>
#include <memory>

namespace atv::recording {
namespace {

struct PadGate {
  std::function<void()> open;
  std::vector<std::pair<GstPad*, gulong>> probes;
  std::atomic<std::size_t> waiting = 0;
};

using SharedGate = std::shared_ptr<PadGate>;

GstPadProbeReturn wait_at_gate(GstPad*, GstPadProbeInfo* info, gpointer shared) noexcept {
  if (GST_IS_EVENT(info->data) && GST_EVENT_TYPE(info->data) != GST_EVENT_EOS)
    return GST_PAD_PROBE_PASS;
  const SharedGate gate = *static_cast<SharedGate*>(shared);
  if (++gate->waiting != gate->probes.size()) return GST_PAD_PROBE_OK;
  gate->open();
  for (const auto& [pad, probe] : gate->probes) gst_pad_remove_probe(pad, probe);
  return GST_PAD_PROBE_PASS;
}

}  // namespace

void hold_until_all_have_data(const std::vector<GstPad*>& pads, std::function<void()> open) {
  const auto gate = std::make_shared<PadGate>();
  gate->open = std::move(open);
  for (GstPad* pad : pads) {
    const gulong probe = gst_pad_add_probe(
        pad, GST_PAD_PROBE_TYPE_BLOCK_DOWNSTREAM, wait_at_gate, new SharedGate(gate),
        [](gpointer shared) { delete static_cast<SharedGate*>(shared); });
    gate->probes.emplace_back(pad, probe);
  }
}

}  // namespace atv::recording
