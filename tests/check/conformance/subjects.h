// SPDX-License-Identifier: LGPL-2.1-or-later
// Every element, with what it needs around it. A new element gets a row here.
#pragma once

#include <string>
#include <vector>

namespace atv::test {

// In the texts, FOLDER stands for an empty folder.
struct Subject {
  std::string element;  // With any properties.
  std::string feed;     // Empty for a source. Starts with a seekable source named `source`.
  std::string prepare;  // A pipeline that is run beforehand, if any.
  // How many frames' worth it may lose, or give differently, when it has to find the signal again.
  int frames_to_settle = 0;

  // A live source can neither seek nor preroll, and never gives the same twice.
  bool is_live = false;
  // Its feed's buffers end just short of a frame's end, so an EOS between two cuts a frame.
  bool feed_lags = false;
  // It finishes a file at EOS, and cannot be sought back from there.
  bool ends_once = false;

  std::string factory() const { return element.substr(0, element.find(' ')); }
};

inline std::vector<Subject> subjects() {
  const std::string any_rate =
      "videotestsrc name=source pattern=ball ! video/x-raw,format=I420,width=160,height=120";
  const std::string pictures = any_rate + ",framerate=25/1";
  const std::string ntsc_pictures = any_rate + ",framerate=30000/1001";
  const std::string rasters = pictures + " ! palenc";
  const std::string samples = rasters + " ! cvbsout";
  // A tone would not start afresh at a seek.
  const std::string silence =
      "audiotestsrc name=source wave=silence samplesperbuffer=1920 ! audio/x-raw,rate=48000";
  // The I of an FM link at a disc's frequencies.
  const std::string disc =
      rasters +
      " ! tvmod system=fm emphasis=false deviation=1142857 vision-offset=7328500 ! "
      "audio/x-raw,format=F32LE,rate=28000000 ! audioconvert mix-matrix=\"<<(float)1,(float)0>>\" "
      "! audio/x-raw,channels=1";

  return {
      {.element = "archivesink location=FOLDER/out.mkv replace=true",
       .feed = pictures,
       .ends_once = true},
      {"capturesrc location=FOLDER/in.u8 sample-rate=14318182", "",
       "cvbstestsrc num-buffers=12 ! cvbsout ! audio/x-raw,format=U8,rate=14318182 ! "
       "filesink location=FOLDER/in.u8"},
      {"cvbschannel snr=40", rasters},
      {"cvbsdec", pictures + " ! secamenc"},
      {"cvbsdec n-threads=3", pictures + " ! secamenc"},
      {"cvbsdec", ntsc_pictures + " ! fscenc"},
      {"cvbslock", samples, "", 2},
      {"cvbsmeter", rasters},
      {"cvbsout", rasters},
      {"cvbsscope", rasters},
      {"cvbsstack", rasters},
      {"cvbsswitch", rasters},
      {"cvbstestsrc"},
      {.element = "discdec", .feed = disc, .frames_to_settle = 2, .feed_lags = true},
      {"ffv1enc n-threads=1", rasters},
      {"ffv1enc n-threads=3", pictures},
      {"filmdec", pictures},
      {"framedenoise", pictures},
      {"fscdec", ntsc_pictures + " ! fscenc"},
      {"fscenc", ntsc_pictures},
      {"hifidec", silence + " ! hifienc snr=10 ! audio/x-raw,rate=4000000"},
      {"hifienc sample-rate=4000000 snr=20", silence},
      {"ntscdec separation=3d", ntsc_pictures + " ! ntscenc"},
      {"ntscdec separation=3d n-threads=2", ntsc_pictures + " ! ntscenc"},
      {"ntscenc", ntsc_pictures},
      {"paldec", rasters},
      {"paldec separation=3d", rasters},
      {"palenc", pictures},
      {"rs170sync", rasters},
      {"sdrsink device=driver=analogtvtest frequency=474e6",
       "audiotestsrc name=source wave=silence samplesperbuffer=20000 ! "
       "audio/x-raw,channels=2,rate=2000000"},
      {.element = "sdrsrc device=driver=analogtvtest", .is_live = true},
      {"secamdec", pictures + " ! secamenc"},
      {"secamenc", pictures},
      {"sisdec", rasters + " ! sisenc"},
      {"sisenc", rasters},
      {"tapedec", rasters + " ! tapeenc ! audio/x-raw,rate=14000000", "", 2},
      {"tapeenc", rasters},
      {"tbcsink location=FOLDER/out.tbc", rasters},
      {"tbcsrc location=FOLDER/in.tbc", "",
       "cvbstestsrc num-buffers=12 ! tbcsink location=FOLDER/in.tbc"},
      {"tdmcompress", pictures},
      {"tdmexpand", pictures + " ! tdmcompress"},
      {"tvdemod", rasters + " ! tvmod ! audio/x-raw,rate=8000000"},
      {"tvmod", rasters},
      {"vbidec", rasters + " ! vbienc aspect=16:9"},
      {"vbienc aspect=4:3", rasters},
  };
}

}  // namespace atv::test
