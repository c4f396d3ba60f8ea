// SPDX-License-Identifier: LGPL-2.1-or-later
#include "base/element_class.h"
#include "base/records_meta.h"

GST_ELEMENT_REGISTER_DECLARE(vbienc);
GST_ELEMENT_REGISTER_DECLARE(vbidec);

static gboolean plugin_init(GstPlugin* plugin) {
  atv::register_records_meta();
  return GST_ELEMENT_REGISTER(vbienc, plugin) && GST_ELEMENT_REGISTER(vbidec, plugin);
}

ATV_PLUGIN_DEFINE(analogtvvbi, "Captions, teletext, time code and other vertical-interval data",
                  plugin_init)
