// SPDX-License-Identifier: LGPL-2.1-or-later
// The elements that turn one kind of recording into rasters, pictures and sound.
#pragma once

#include <utility>
#include <vector>

#include "auto/recording/input.h"
#include "auto/recording/settings.h"

namespace atv::recording {

struct Plan {
  Kind kind = Kind::kAuto;
  guint rate_hz = 0;
  bool has_sound_in_syncs = false;
  // Of samples, for reading them from a pipe. The format is empty unless they are bare.
  std::string bare_format;
  int channels = 1;
  bool may_change_kind = false;
};

// How a file of hi-fi RF is stored. Each is empty or 0 if the file says.
struct HifiRf {
  std::string format;
  guint rate_hz = 0;
};

// Adds its elements to a bin, which keeps them. Throws an ElementError if one is not installed.
class Chain {
 public:
  using Properties = std::vector<std::pair<const char*, std::string>>;

  Chain(GstBin* bin, const Settings& settings) : bin_(bin), settings_(settings) {}

  // Each of these goes on from the last element.
  GstElement* append(const char* factory, const Properties& properties = {});
  // Takes an element that has no factory.
  GstElement* append_own(GstElement* element);
  void add_queue(int buffers);
  void read_samples(const Input& input, guint rate_hz);
  // Unless it is `whole`, only the kept start of a pipe is read.
  void read_rasters(const Input& input, const Plan& plan, bool whole);
  // After that, in a bin of ours: changes the decoder wherever the kind of signal changes.
  void follow_changes_of_kind(const Plan& plan) const;
  void decode();
  // The next element is not linked to the last.
  void start_branch() { last_ = nullptr; }
  // The next element is linked to this pad instead.
  void branch_from(GstElement* element, const char* pad_name = "src");
  // Each of these starts a new branch instead. Streams of sound count from 0.
  void read_sound_file(const std::string& path, int stream);
  void read_rf(const std::string& path, const HifiRf& rf);
  void read_hifi(const std::string& path, const HifiRf& rf, GstClockTime from = 0);
  // Of a FLAC or WAV file. Unlike GStreamer's parsers, this takes any rate and an unset length.
  void read_plain_sound(const std::string& path, GstClockTime from = 0);
  // After either.
  void make_sound_float();
  // The rest follow read_rasters().
  void follow_waveform_track(const Input& input, int stream);
  void follow_sound_in_syncs() { branch_from(syncs_, "audio"); }
  void follow_own_sound(const char* pad_name = "audio") { branch_from(sound_, pad_name); }
  void read_ac3_file(const std::string& path) {
    last_ = nullptr;
    append("filesrc", {{"location", path}});
    seekable_.push_back(append("matroskademux"));
    append_for_sound(0, "identity");
  }
  void follow_teletext() { branch_from(data_, "teletext"); }

  // Before the elements start.
  void read_only(GstClockTime start, GstClockTime stop) const;
  GstElement* last() const { return last_; }
  // Within the last element, which keeps it.
  GstPad* last_pad() const;
  // The way into the first queue, which everything that the reader gives goes through.
  GstPad* first_queue_pad() const { return first_queue_pad_; }

 private:
  GstElement* link(GstElement* element, const char* name);
  void append_when_ready(const char* factory, const Properties& properties = {});
  void append_for_sound(int stream, const char* factory, const Properties& properties = {});
  void convert_sound(int stream);
  void start_at(GstClockTime from) const;
  void read_bytes(const Input& input, bool whole);
  void lock(const Plan& plan);
  GstElement* append_decoder(Kind kind, guint rate_hz);
  std::string threads() const;

  GstBin* bin_;
  const Settings& settings_;
  GstElement* last_ = nullptr;
  const char* last_pad_name_ = "src";
  GstPad* first_queue_pad_ = nullptr;
  std::vector<GstElement*> seekable_;
  GstElement *demuxer_ = nullptr, *sound_ = nullptr, *syncs_ = nullptr, *decoder_ = nullptr,
             *data_ = nullptr;
};

// Gives an element those settings that may change while it plays, if it has any.
void pass_on_adjustments(const Settings& settings, GstElement* element);

// The `stats` of each of our elements in a bin, as a field with the name of its factory.
void add_stats_of(GstBin* bin, GstStructure* all);

}  // namespace atv::recording
