// SPDX-License-Identifier: LGPL-2.1-or-later
// Pipelines that between them hold every element.
#pragma once

#include <string>
#include <vector>

namespace atv::test {

// Each goes from pictures to a last element named `sink`. Those with sound also have `sound_sink`.
inline std::vector<std::string> chains() {
  const std::string sound =
      " audiotestsrc name=sound samplesperbuffer=1000 ! audio/x-raw,format=S16LE,rate=48000 ! "
      "enc.audio"
      " dec.audio ! queue ! fakesink name=sound_sink";
  const std::string sink = " ! fakesink name=sink";
  return {
      "framedenoise ! ntscenc ! sisenc name=enc ! cvbschannel ! cvbsmeter ! sisdec name=dec "
      "dec.src ! queue ! ntscdec separation=3d ! fakesink name=sink" +
          sound,
      "tdmcompress ! sisenc name=enc system=dual ! sisdec name=dec dec.src ! queue ! tdmexpand ! "
      "fakesink name=sink" +
          sound,
      "palenc ! rs170sync ! cvbsout ! cvbslock n-threads=2 ! paldec n-threads=2" + sink,
      "palenc ! tvmod name=enc ! audio/x-raw,rate=8000000 ! tvdemod name=dec "
      "dec.src ! queue ! cvbslock ! fakesink name=sink" +
          sound,
      "palenc ! tapeenc ! audio/x-raw,rate=14000000 ! tapedec n-threads=2" + sink,
      "secamenc ! vbienc ! vbidec ! secamdec ! fscenc ! fscdec ! ntscenc ! cvbsdec" + sink,
      "rs170sync ! cvbsswitch ! cvbsscope" + sink,
  };
}

inline std::string moving_pictures(const std::string& options) {
  return "videotestsrc name=pictures pattern=ball " + options +
         " ! video/x-raw,format=I420,width=160,height=120,framerate=25/1 ! ";
}

}  // namespace atv::test
