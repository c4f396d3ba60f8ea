// SPDX-License-Identifier: LGPL-2.1-or-later
#include "base/element_class.h"
#include "base/records_meta.h"
#include "base/sound_meta.h"

GST_ELEMENT_REGISTER_DECLARE(analogtvsrc);
GST_ELEMENT_REGISTER_DECLARE(cvbsdec);
GST_ELEMENT_REGISTER_DECLARE(filmdec);
GST_ELEMENT_REGISTER_DECLARE(tbcdemux);
GST_TYPE_FIND_REGISTER_DECLARE(tbc);

static gboolean plugin_init(GstPlugin* plugin) {
  atv::register_records_meta();
  atv::register_sound_meta();
  return GST_ELEMENT_REGISTER(analogtvsrc, plugin) && GST_ELEMENT_REGISTER(cvbsdec, plugin) &&
         GST_ELEMENT_REGISTER(filmdec, plugin) && GST_ELEMENT_REGISTER(tbcdemux, plugin) &&
         GST_TYPE_FIND_REGISTER(tbc, plugin);
}

ATV_PLUGIN_DEFINE(analogtvauto, "Bins that choose their elements from the signal", plugin_init)
