// SPDX-License-Identifier: LGPL-2.1-or-later
#include "base/element_class.h"

GST_ELEMENT_REGISTER_DECLARE(sisenc);
GST_ELEMENT_REGISTER_DECLARE(sisdec);

static gboolean plugin_init(GstPlugin* plugin) {
  return GST_ELEMENT_REGISTER(sisenc, plugin) && GST_ELEMENT_REGISTER(sisdec, plugin);
}

ATV_PLUGIN_DEFINE(analogtvsis, "Sound-in-syncs encoder and decoder", plugin_init)
