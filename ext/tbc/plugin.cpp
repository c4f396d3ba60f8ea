// SPDX-License-Identifier: LGPL-2.1-or-later
#include "base/element_class.h"
#include "base/records_meta.h"

GST_ELEMENT_REGISTER_DECLARE(tbcsink);
GST_ELEMENT_REGISTER_DECLARE(tbcsrc);

static gboolean plugin_init(GstPlugin* plugin) {
  atv::register_records_meta();
  return GST_ELEMENT_REGISTER(tbcsink, plugin) && GST_ELEMENT_REGISTER(tbcsrc, plugin);
}

ATV_PLUGIN_DEFINE(analogtvtbc, "The .tbc files of ld-decode and vhs-decode", plugin_init)
