// SPDX-License-Identifier: LGPL-2.1-or-later
#include "archive/av.h"

#include <fcntl.h>
#include <sys/stat.h>
#include <unistd.h>

#include <array>

#include "core/files/staged_files.h"

namespace atv::archive {

void check_av(int result, const std::string& action, SourcePlace place) {
  if (result >= 0) return;
  std::array<char, AV_ERROR_MAX_STRING_SIZE> cause{};
  av_strerror(result, cause.data(), cause.size());
  throw Located<std::runtime_error>("cannot " + action + ": " + cause.data(), place);
}

AvOptions::AvOptions(const std::string& text) {
  check_av(av_dict_parse_string(&options_, text.c_str(), "=", " ", 0), "read " + text);
}

// FFmpeg 7 made the bytes const.
template <typename Byte>
int AvBytes::write_callback(void* self, Byte* bytes, int count) noexcept {
  auto& file = *static_cast<AvBytes*>(self);
  try {
    file.write({bytes, static_cast<std::size_t>(count)});
    file.position_ += count;
    return count;
  } catch (const std::exception&) {
    file.failure_ = std::current_exception();
    return AVERROR(EIO);
  }
}

int AvBytes::read_callback(void* self, std::uint8_t* bytes, int count) noexcept {
  auto& file = *static_cast<AvBytes*>(self);
  try {
    const auto taken = static_cast<int>(file.read({bytes, static_cast<std::size_t>(count)}));
    file.position_ += taken;
    return taken > 0 ? taken : AVERROR_EOF;
  } catch (const std::exception&) {
    file.failure_ = std::current_exception();
    return AVERROR(EIO);
  }
}

AvBytes::AvBytes(const std::string& path, Access access)
    : action_((access == Access::kRead ? "read " : "write ") +
              (path == "-" ? "standard output" : path)),
      is_seekable_(!is_stream_path(path)),
      descriptor_(path == "-" ? fcntl(STDOUT_FILENO, F_DUPFD_CLOEXEC, 0)
                              : open(path.c_str(),
                                     (access == Access::kRead ? O_RDONLY : O_WRONLY) | O_CLOEXEC)) {
  if (descriptor_ < 0) fail();
  constexpr int kBufferBytes = 1 << 16;
  const auto seek = [](void* self, std::int64_t offset, int whence) noexcept -> std::int64_t {
    auto& file = *static_cast<AvBytes*>(self);
    if (whence == AVSEEK_SIZE) return file.size();
    return whence == SEEK_SET ? file.position_ = offset : AVERROR(EINVAL);
  };
  const bool writes = access == Access::kWrite;
  context_ = allocated(avio_alloc_context(
      static_cast<std::uint8_t*>(allocated(av_malloc(kBufferBytes))), kBufferBytes, writes ? 1 : 0,
      this, writes ? nullptr : read_callback, write_callback, is_seekable_ ? +seek : nullptr));
}

AvBytes::~AvBytes() {
  av_freep(static_cast<void*>(&context_->buffer));
  avio_context_free(&context_);
  close(descriptor_);
}

void AvBytes::fail() const {
  throw FileError({errno, std::generic_category()}, "cannot " + action_);
}

int AvBytes::open_demuxer(const char* format, DemuxerPtr& demuxer,
                          const std::string& options) const {
  AvOptions parsed(options);
  AVFormatContext* opened = allocated(avformat_alloc_context());
  opened->pb = context_;
  const int result = avformat_open_input(&opened, "", av_find_input_format(format), parsed.get());
  demuxer.reset(opened);
  return result;
}

void AvBytes::check(int result) const {
  if (failure_) std::rethrow_exception(failure_);
  check_av(result, action_);
}

std::int64_t AvBytes::size() const {
  struct stat status {};
  return fstat(descriptor_, &status) == 0 ? status.st_size : AVERROR(errno);
}

void AvBytes::flush_to_disk() const {
  if (fdatasync(descriptor_) != 0 && errno != EINVAL) fail();
}

std::size_t AvBytes::read(std::span<std::uint8_t> bytes) {
  const ssize_t count = pread(descriptor_, bytes.data(), bytes.size(), position_);
  if (count < 0) fail();
  return count;
}

void AvBytes::write(std::span<const std::uint8_t> bytes) { write_at(position_, bytes); }

void AvBytes::write_at(std::int64_t offset, std::span<const std::uint8_t> bytes) {
  while (!bytes.empty()) {
    const ssize_t count = is_seekable_ ? pwrite(descriptor_, bytes.data(), bytes.size(), offset)
                                       : ::write(descriptor_, bytes.data(), bytes.size());
    if (count < 0 && errno == EINTR) continue;
    if (count <= 0) fail();
    bytes = bytes.subspan(count);
    offset += count;
  }
}

}  // namespace atv::archive
