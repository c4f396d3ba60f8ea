// SPDX-License-Identifier: LGPL-2.1-or-later
#include "base/element_class.h"

GST_ELEMENT_REGISTER_DECLARE(tvmod);
GST_ELEMENT_REGISTER_DECLARE(tvdemod);

static gboolean plugin_init(GstPlugin* plugin) {
  return GST_ELEMENT_REGISTER(tvmod, plugin) && GST_ELEMENT_REGISTER(tvdemod, plugin);
}

ATV_PLUGIN_DEFINE(analogtvrf, "Television modulator and receiver", plugin_init)
