#include "base/tags.h"

namespace atv {

const char* setup_tag() {
  static const char* const name = [] {
    const char* tag = "analogtv-setup";
    gst_tag_register_static(tag, GST_TAG_FLAG_DECODED, G_TYPE_BOOLEAN, "black-level setup",
                            "Whether black lies 7.5 IRE above blanking", gst_tag_merge_use_first);
    return tag;
  }();
  return name;
}

}  // namespace atv
