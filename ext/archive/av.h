// SPDX-License-Identifier: LGPL-2.1-or-later
// Owning pointers and errors for FFmpeg's libraries.
#pragma once

extern "C" {
#include <libavcodec/avcodec.h>
#include <libavformat/avformat.h>
}

#include <exception>
#include <memory>
#include <new>
#include <span>
#include <string>
#include <tuple>

#include "core/error.h"

namespace atv::archive {

template <typename T, void (*kFree)(T**)>
struct FreeThrough {
  void operator()(T* object) const { kFree(&object); }
};
template <typename T, void (*kFree)(T**)>
using AvPtr = std::unique_ptr<T, FreeThrough<T, kFree>>;

using FramePtr = AvPtr<AVFrame, av_frame_free>;
using PacketPtr = AvPtr<AVPacket, av_packet_free>;
using DemuxerPtr = AvPtr<AVFormatContext, avformat_close_input>;
using ParametersPtr = AvPtr<AVCodecParameters, avcodec_parameters_free>;

template <typename T>
T* allocated(T* object) {
  if (object == nullptr) throw std::bad_alloc();
  return object;
}

// A buffer for bytes that `owner` keeps.
template <typename Owner>
AVBufferRef* buffer_in(std::unique_ptr<Owner> owner, std::uint8_t* bytes, std::size_t size) {
  AVBufferRef* buffer = allocated(av_buffer_create(
      bytes, size, [](void* kept, std::uint8_t*) { delete static_cast<Owner*>(kept); }, owner.get(),
      AV_BUFFER_FLAG_READONLY));
  std::ignore = owner.release();
  return buffer;
}

// Throws "cannot ACTION: why" if a call failed.
void check_av(int result, const std::string& action, SourcePlace place = SourcePlace::here());

// From "name=value name=value", which is never a user's text.
class AvOptions {
 public:
  explicit AvOptions(const std::string& text);
  ~AvOptions() { av_dict_free(&options_); }
  AvOptions(const AvOptions&) = delete;
  AvOptions& operator=(const AvOptions&) = delete;

  AVDictionary** get() { return &options_; }

 private:
  AVDictionary* options_ = nullptr;
};

// The bytes under a muxer or a demuxer. FFmpeg would take a name with a colon for a protocol, and
// its errors would not name the file.
class AvBytes {
 public:
  enum class Access { kRead, kWrite };

  // "-" is standard output. The file must exist, and keeps its contents. Throws FileError.
  AvBytes(const std::string& path, Access access);
  virtual ~AvBytes();
  AvBytes(const AvBytes&) = delete;
  AvBytes& operator=(const AvBytes&) = delete;

  AVIOContext* context() const { return context_; }
  // Gives FFmpeg's result, for check().
  int open_demuxer(const char* format, DemuxerPtr& demuxer, const std::string& options = "") const;
  // As check_av(), but with the system's own error if that was the cause.
  void check(int result) const;

 protected:
  virtual std::size_t read(std::span<std::uint8_t> bytes);
  virtual void write(std::span<const std::uint8_t> bytes);
  std::int64_t position() const { return position_; }
  void write_at(std::int64_t offset, std::span<const std::uint8_t> bytes);
  std::int64_t size() const;
  void flush_to_disk() const;

 private:
  template <typename Byte>
  static int write_callback(void* self, Byte* bytes, int count) noexcept;
  static int read_callback(void* self, std::uint8_t* bytes, int count) noexcept;
  [[noreturn]] void fail() const;

  std::string action_;
  bool is_seekable_;
  int descriptor_;
  AVIOContext* context_ = nullptr;
  std::int64_t position_ = 0;
  std::exception_ptr failure_;
};

}  // namespace atv::archive
