// SPDX-License-Identifier: LGPL-2.1-or-later
#include "base/element_class.h"

GST_ELEMENT_REGISTER_DECLARE(tdmcompress);
GST_ELEMENT_REGISTER_DECLARE(tdmexpand);

static gboolean plugin_init(GstPlugin* plugin) {
  return GST_ELEMENT_REGISTER(tdmcompress, plugin) && GST_ELEMENT_REGISTER(tdmexpand, plugin);
}

ATV_PLUGIN_DEFINE(analogtvtdm, "Time-compressed colour components", plugin_init)
