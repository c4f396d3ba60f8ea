// SPDX-License-Identifier: LGPL-2.1-or-later
#include "base/element_class.h"
#include "base/envelope_meta.h"
#include "base/part_meta.h"
#include "base/records_meta.h"
#include "base/sound_meta.h"

GST_ELEMENT_REGISTER_DECLARE(discdec);
GST_ELEMENT_REGISTER_DECLARE(hifidec);
GST_ELEMENT_REGISTER_DECLARE(hifienc);
GST_ELEMENT_REGISTER_DECLARE(tapeenc);
GST_ELEMENT_REGISTER_DECLARE(tapedec);

static gboolean plugin_init(GstPlugin* plugin) {
  atv::register_records_meta();
  atv::register_part_meta();
  atv::register_envelope_meta();
  atv::register_sound_meta();
  return GST_ELEMENT_REGISTER(discdec, plugin) && GST_ELEMENT_REGISTER(hifidec, plugin) &&
         GST_ELEMENT_REGISTER(hifienc, plugin) && GST_ELEMENT_REGISTER(tapeenc, plugin) &&
         GST_ELEMENT_REGISTER(tapedec, plugin);
}

ATV_PLUGIN_DEFINE(analogtvmedia, "LaserDisc and video tape RF", plugin_init)
