// SPDX-License-Identifier: LGPL-2.1-or-later
#include "auto/recording/alignment/sound_mover.h"

#include <cmath>

#include "base/pool.h"
#include "base/sound_caps.h"

namespace atv::recording {
namespace {

// The map is taken to be straight for this many samples. Runs count from time 0.
constexpr std::int64_t kMovedRun = 512;

class SoundMover {
 public:
  explicit SoundMover(TimeMap map) : map_(std::move(map)) {}

  GstPadProbeReturn follow(GstPad* pad, GstPadProbeInfo* info) {
    if (GST_IS_BUFFER(info->data)) {
      BufferPtr sound(GST_PAD_PROBE_INFO_BUFFER(info));
      info->data = (map_.is_shift() ? shifted(std::move(sound)) : resampled(sound.get())).release();
      GST_PAD_PROBE_INFO_FLOW_RETURN(info) = GST_FLOW_OK;
      return info->data != nullptr ? GST_PAD_PROBE_OK : GST_PAD_PROBE_HANDLED;
    }
    GstEvent* event = GST_PAD_PROBE_INFO_EVENT(info);
    const GstEventType type = GST_EVENT_TYPE(event);
    if (type == GST_EVENT_SEEK) info->data = seek_in_file(EventPtr(event));
    if (type == GST_EVENT_FLUSH_STOP) tracks_.clear();
    if (type == GST_EVENT_EOS || type == GST_EVENT_CAPS) push_the_rest(pad);
    if (type == GST_EVENT_CAPS) {
      GstCaps* caps = nullptr;
      gst_event_parse_caps(event, &caps);
      gst_audio_info_from_caps(&info_, caps);
    }
    return GST_PAD_PROBE_OK;
  }

 private:
  Band band() const { return {static_cast<double>(info_.rate)}; }
  double file_ns(std::int64_t sample) const {
    return map_.file_time(static_cast<double>(sample) / info_.rate) * kNsPerSecond;
  }
  std::int64_t sample_at(std::int64_t time_ns) const {
    return std::llround(map_.recording_time(static_cast<double>(time_ns) / kNsPerSecond) *
                        info_.rate);
  }

  void stamp_from(std::int64_t sample, GstBuffer* sound) const {
    const auto end = sample + static_cast<std::int64_t>(gst_buffer_get_size(sound) / info_.bpf);
    GST_BUFFER_PTS(sound) = time_of(sample, {info_.rate, 1});
    GST_BUFFER_DURATION(sound) = time_of(end, {info_.rate, 1}) - GST_BUFFER_PTS(sound);
  }

  GstEvent* seek_in_file(EventPtr seek) const {
    double rate = 0;
    GstFormat format{};
    GstSeekFlags flags{};
    GstSeekType start_type{}, stop_type{};
    gint64 start = 0, stop = 0;
    gst_event_parse_seek(seek.get(), &rate, &format, &flags, &start_type, &start, &stop_type,
                         &stop);
    const auto moved = [this](gint64 time) -> gint64 {
      if (time < 0) return time;
      return std::llround(std::max(map_.file_time(static_cast<double>(time) / kNsPerSecond), 0.0) *
                          kNsPerSecond);
    };
    GstEvent* own =
        gst_event_new_seek(rate, format, flags, start_type, moved(start), stop_type, moved(stop));
    gst_event_set_seqnum(own, gst_event_get_seqnum(seek.get()));
    return own;
  }

  BufferPtr shifted(BufferPtr sound) const {
    if (!GST_BUFFER_PTS_IS_VALID(sound.get())) return sound;
    const std::int64_t first =
        nearest_count(GST_BUFFER_PTS(sound.get()), {info_.rate, 1}) + sample_at(0);
    const auto early = static_cast<gsize>(std::max<std::int64_t>(-first, 0));
    if (early * info_.bpf >= gst_buffer_get_size(sound.get())) return nullptr;
    sound.reset(
        gst_buffer_make_writable(gst_audio_buffer_truncate(sound.release(), info_.bpf, early, -1)));
    stamp_from(std::max<std::int64_t>(first, 0), sound.get());
    return sound;
  }

  BufferPtr resampled(GstBuffer* sound) {
    if (tracks_.empty()) {
      const auto start_ns =
          static_cast<std::int64_t>(GST_BUFFER_PTS_IS_VALID(sound) ? GST_BUFFER_PTS(sound) : 0);
      tracks_.resize((info_.channels + 1) / 2);
      for (SoundTrack& track : tracks_) track.start_run(start_ns, info_.rate);
      next_ = std::max<std::int64_t>(sample_at(start_ns), 0) / kMovedRun * kMovedRun;
    }
    const MappedBytes bytes(sound, GST_MAP_READ);
    const auto* values = reinterpret_cast<const float*>(bytes.get().data());
    pairs_.resize(bytes.get().size() / info_.bpf);
    for (int left = 0; left < info_.channels; left += 2) {
      const int right = std::min(left + 1, info_.channels - 1);
      for (std::size_t n = 0; n < pairs_.size(); ++n)
        pairs_[n] = {values[n * info_.channels + left], values[n * info_.channels + right]};
      tracks_[left / 2].append(pairs_);
    }
    return read_until(sample_at(tracks_[0].end_ns() - SoundTrack::reach_ns(info_.rate, band())));
  }

  BufferPtr read_until(std::int64_t end) {
    const std::int64_t count = (end - next_) / kMovedRun * kMovedRun;
    if (count <= 0) return nullptr;
    BufferPtr sound(gst_buffer_new_allocate(nullptr, count * info_.bpf, nullptr));
    stamp_from(next_, sound.get());
    const MappedBytes bytes(sound.get(), GST_MAP_WRITE);
    auto* values = reinterpret_cast<float*>(bytes.get().data());
    for (std::int64_t done = 0; done < count; done += kMovedRun, next_ += kMovedRun) {
      const double first_ns = file_ns(next_);
      const SampleTimes times{std::llround(first_ns), 0,
                              (file_ns(next_ + kMovedRun) - first_ns) / kMovedRun};
      for (int channel = 0; channel < info_.channels; ++channel) {
        std::array<float, kMovedRun> run{};
        tracks_[channel / 2].add_to(run, times, band(), static_cast<Channel>(channel % 2));
        for (int n = 0; n < kMovedRun; ++n) values[(done + n) * info_.channels + channel] = run[n];
      }
    }
    for (SoundTrack& track : tracks_)
      track.discard_before(std::llround(file_ns(next_)) -
                           2 * SoundTrack::reach_ns(info_.rate, band()));
    return sound;
  }

  void push_the_rest(GstPad* pad) {
    if (tracks_.empty()) return;
    BufferPtr rest = read_until(sample_at(tracks_[0].end_ns()) + kMovedRun - 1);
    tracks_.clear();
    const ObjectPtr<GstPad> peer(gst_pad_get_peer(pad));
    if (rest && peer) gst_pad_chain(peer.get(), rest.release());
  }

  const TimeMap map_;

  // Under the stream lock.
  GstAudioInfo info_{};
  std::vector<SoundTrack> tracks_;  // In the file's time. Each holds two channels.
  std::vector<Stereo> pairs_;
  std::int64_t next_ = 0;
};

}  // namespace

void move_sound(GstPad* pad, const TimeMap& map) {
  const auto watched =
      GST_PAD_PROBE_TYPE_BUFFER | GST_PAD_PROBE_TYPE_EVENT_BOTH | GST_PAD_PROBE_TYPE_EVENT_FLUSH;
  gst_pad_add_probe(
      pad, static_cast<GstPadProbeType>(watched),
      [](GstPad* own, GstPadProbeInfo* info, gpointer mover) noexcept {
        return static_cast<SoundMover*>(mover)->follow(own, info);
      },
      new SoundMover(map), [](gpointer mover) { delete static_cast<SoundMover*>(mover); });
}

}  // namespace atv::recording
