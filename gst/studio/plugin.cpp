// SPDX-License-Identifier: LGPL-2.1-or-later
#include "base/element_class.h"
#include "base/records_meta.h"
#include "base/sound_meta.h"

GST_ELEMENT_REGISTER_DECLARE(cvbsmeter);
GST_ELEMENT_REGISTER_DECLARE(cvbsstack);
GST_ELEMENT_REGISTER_DECLARE(cvbsswitch);
GST_ELEMENT_REGISTER_DECLARE(cvbstestsrc);
GST_ELEMENT_REGISTER_DECLARE(framedenoise);

static gboolean plugin_init(GstPlugin* plugin) {
  atv::register_records_meta();
  atv::register_sound_meta();
  return GST_ELEMENT_REGISTER(cvbsmeter, plugin) && GST_ELEMENT_REGISTER(cvbsstack, plugin) &&
         GST_ELEMENT_REGISTER(cvbsswitch, plugin) && GST_ELEMENT_REGISTER(cvbstestsrc, plugin) &&
         GST_ELEMENT_REGISTER(framedenoise, plugin);
}

ATV_PLUGIN_DEFINE(analogtvstudio, "Test source, meter, switcher, stacker and noise reducer",
                  plugin_init)
