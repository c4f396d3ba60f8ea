// SPDX-License-Identifier: LGPL-2.1-or-later
// archivesink in an application's pipeline. tests/scripts/test_archive.py judges the command's
// files.
#include <filesystem>
#include <fstream>

#include "archive/av.h"
#include "base/structures.h"
#include "support/folder.h"
#include "support/harness.h"
#include "support/pipeline.h"
#include "support/suite.h"

using namespace atv;
using namespace atv::test;

namespace {

constexpr GstClockTime kFrame = 40 * GST_MSECOND;

struct Contents {
  std::vector<int> packets;  // For each track.
  std::vector<std::string> names, chapters;
  std::int64_t duration_ms;
};

Contents contents_of(const std::string& path) {
  AVFormatContext* opened = nullptr;
  CHECK(avformat_open_input(&opened, path.c_str(), nullptr, nullptr) == 0);
  const archive::AvPtr<AVFormatContext, avformat_close_input> file(opened);
  const auto title = [](const AVDictionary* tags) {
    const AVDictionaryEntry* entry = av_dict_get(tags, "title", nullptr, 0);
    return entry != nullptr ? entry->value : "";
  };
  Contents contents{.packets = std::vector<int>(file->nb_streams),
                    .duration_ms = file->duration / 1000};
  for (const AVStream* stream : std::span(file->streams, file->nb_streams))
    contents.names.emplace_back(title(stream->metadata));
  for (const AVChapter* chapter : std::span(file->chapters, file->nb_chapters))
    contents.chapters.emplace_back(title(chapter->metadata));
  for (const archive::PacketPtr packet(av_packet_alloc()); av_read_frame(opened, packet.get()) == 0;
       av_packet_unref(packet.get()))
    ++contents.packets[packet->stream_index];
  return contents;
}

std::string recorder(const std::string& path, int frames = 12, const std::string& options = "") {
  return "videotestsrc name=pictures num-buffers=" + std::to_string(frames) +
         " ! video/x-raw,width=64,height=48,framerate=25/1 ! identity name=way ! archivesink "
         "name=out location=" +
         path + " " + options;
}

std::string warnings_of(const Pipeline& pipeline) {
  std::string text;
  for (const MessagePtr& message : pipeline.messages()) {
    if (GST_MESSAGE_TYPE(message.get()) == GST_MESSAGE_WARNING) text += message_text(message.get());
  }
  return text;
}

bool exists(const std::string& path) { return std::filesystem::exists(path); }

}  // namespace

ATV_TEST(every_container_takes_pictures_and_named_sound) {
  for (const std::string extension : {"mkv", "mov", "mp4", "webm"}) {
    const Context context(extension);
    const ScratchFolder folder;
    CHECK(Pipeline(recorder(folder / "a." + extension) +
                   " audiotestsrc ! audio/x-raw,rate=8000 ! out.audio_3"
                   " audiotestsrc ! audio/x-raw,channels=2,layout=non-interleaved ! taginject "
                   "tags=title=Left ! out.audio_1")
              .run()
              .empty());
    const Contents contents = contents_of(folder / "a." + extension);
    CHECK_EQ(contents.packets.size(), 3);
    CHECK_EQ(contents.packets[0], 12);
    CHECK_NEAR(contents.duration_ms, 480, 22);
    if (extension == "mkv")
      CHECK(contents.names == std::vector<std::string>{"", "Left", "Sound 4"});
  }
}

ATV_TEST(a_file_that_is_not_what_was_written_fails_its_verification) {
  for (const std::string fault : {"", "is damaged", "frame 25 differs"}) {
    const Context context(fault);
    const ScratchFolder folder;
    Pipeline pipeline(recorder(folder / "a.mkv", 30, "verify=true n-threads=1"));
    pipeline.probe("way", "src", [&](GstBuffer*& picture) {
      if (GST_BUFFER_PTS(picture) != 25 * kFrame) return GST_PAD_PROBE_OK;
      // No decoder can give back a bit that lies above a sample's ten.
      if (fault.ends_with("differs"))
        gst_buffer_memset(picture = gst_buffer_make_writable(picture), 1, 0xFF, 1);
      if (fault.ends_with("damaged"))
        std::fstream(folder / "a.part.mkv", std::ios::in | std::ios::out).seekp(4000) << "spoilt";
      return GST_PAD_PROBE_OK;
    });
    const std::string error = pipeline.run();
    CHECK_CONTAINS(error, fault);
    CHECK_EQ(error.empty(), fault.empty());
    CHECK_EQ(std::filesystem::exists(folder / "a.mkv"), fault.empty());
  }
  const ScratchFolder folder;
  CHECK_CONTAINS(Pipeline(recorder(folder / "a.mp4", 1, "verify=true")).run(), "only a .mkv file");
}

ATV_TEST(pictures_from_a_pool_of_two_never_wait_for_a_third) {
  const ScratchFolder folder;
  for (const std::string& end : {"archivesink n-threads=8 location=" + folder / "a.mkv",
                                 std::string("ffv1enc n-threads=8 ! fakesink")}) {
    Pipeline pipeline(
        "videotestsrc name=pictures num-buffers=20 ! video/x-raw,format=I420,width=720,height=576 "
        "! " +
        end);
    const ObjectPtr<GstPad> pad(
        gst_element_get_static_pad(pipeline.element("pictures").get(), "src"));
    const auto limit = [](GstPad*, GstPadProbeInfo* info, gpointer) {
      GstQuery* query = GST_PAD_PROBE_INFO_QUERY(info);
      if (GST_QUERY_TYPE(query) != GST_QUERY_ALLOCATION) return GST_PAD_PROBE_OK;
      gst_query_add_allocation_pool(query, nullptr, 720 * 576 * 3 / 2, 2, 2);
      return GST_PAD_PROBE_HANDLED;
    };
    gst_pad_add_probe(pad.get(), GST_PAD_PROBE_TYPE_QUERY_DOWNSTREAM, limit, nullptr, nullptr);
    CHECK(pipeline.run().empty());
  }
  CHECK_EQ(contents_of(folder / "a.mkv").packets[0], 20);
}

ATV_TEST(a_gap_keeps_its_length_and_is_named) {
  const ScratchFolder folder;
  Pipeline pipeline(recorder(folder / "a.mkv", 30) + " audiotestsrc ! out.audio_0");
  pipeline.probe("way", "src", [](GstBuffer*& picture) {
    const GstClockTime frame = GST_BUFFER_PTS(picture) / kFrame;
    return frame >= 3 && frame < 25 ? GST_PAD_PROBE_DROP : GST_PAD_PROBE_OK;
  });
  CHECK(pipeline.run().empty());
  CHECK_CONTAINS(warnings_of(pipeline), "22 black frames");
  CHECK_EQ(contents_of(folder / "a.mkv").packets[0], 30);
}

ATV_TEST(a_table_of_contents_gives_chapters) {
  const ScratchFolder folder;
  Pipeline pipeline(recorder(folder / "a.mov"));
  const ObjectPtr<GstPad> pad(gst_element_get_static_pad(pipeline.element("way").get(), "src"));
  pipeline.probe("way", "sink", [&](GstBuffer*& picture) {
    if (GST_BUFFER_PTS(picture) != 2 * kFrame) return GST_PAD_PROBE_OK;
    const std::unique_ptr<GstToc, MiniObjectUnref> contents(gst_toc_new(GST_TOC_SCOPE_GLOBAL));
    GstTocEntry* entry = gst_toc_entry_new(GST_TOC_ENTRY_TYPE_CHAPTER, "1");
    gst_toc_entry_set_start_stop_times(entry, 5 * kFrame, -1);
    gst_toc_entry_set_tags(entry, gst_tag_list_new(GST_TAG_TITLE, "Second half", nullptr));
    gst_toc_append_entry(contents.get(), entry);
    gst_pad_push_event(pad.get(), gst_event_new_toc(contents.get(), FALSE));
    return GST_PAD_PROBE_OK;
  });
  CHECK(pipeline.run().empty());
  CHECK(contents_of(folder / "a.mov").chapters == std::vector<std::string>{"Start", "Second half"});
}

ATV_TEST(an_old_file_stays_unless_a_finished_one_may_replace_it) {
  const ScratchFolder folder;
  const std::string path = folder / "a.mkv";
  std::ofstream(path) << "precious";
  CHECK_CONTAINS(Pipeline(recorder(path)).run(), "a.mkv exists");
  {
    // The source sends EOS after this error.
    Pipeline failing(recorder(path, 12, "replace=true"));
    g_object_set(failing.element("way").get(), "error-after", 11, nullptr);
    CHECK(!failing.run().empty());
  }
  CHECK_EQ(std::filesystem::file_size(path), 8);
  CHECK_EQ(contents_of(folder / "a.part.mkv").packets[0], 10);

  Pipeline pipeline(recorder(path, 3, "replace=true"));
  CHECK(pipeline.run().empty());
  CHECK_EQ(contents_of(path).packets[0], 3);
  CHECK(!exists(folder / "a.part.mkv"));
  const GstStructure* outcome = gst_message_get_structure(pipeline.messages().back().get());
  CHECK(field_text(outcome, "finished") == "true" &&
        field_texts(outcome, "files") == std::vector{path});
}

ATV_TEST(a_stream_without_pictures_leaves_nothing) {
  const ScratchFolder folder;
  CHECK_CONTAINS(Pipeline(recorder(folder / "a.mkv", 0)).run(), "no picture came");
  Pipeline(recorder(folder / "b.mkv")).set_state(GST_STATE_PAUSED);
  CHECK(std::filesystem::is_empty(folder.path()));
  CHECK_CONTAINS(Pipeline(recorder(folder / "a.avi")).run(), "the container must be");
}

ATV_TEST(a_source_that_gains_channels_starts_a_wider_track_beside) {
  const ScratchFolder folder;
  CHECK(Pipeline(recorder(folder / "a.mkv", 60) +
                 " concat name=sound ! out.audio_0"
                 " audiotestsrc num-buffers=80 ! audio/x-raw,channels=1 ! sound."
                 " audiotestsrc ! audio/x-raw,channels=2 ! sound.")
            .run()
            .empty());
  CHECK_EQ(contents_of(folder / "a.mkv").packets.size(), 2);
  CHECK(exists(folder / "a.sound1.flac"));
}
