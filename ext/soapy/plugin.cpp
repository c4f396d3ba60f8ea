// SPDX-License-Identifier: LGPL-2.1-or-later
#include "base/element_class.h"

GST_ELEMENT_REGISTER_DECLARE(sdrsink);
GST_ELEMENT_REGISTER_DECLARE(sdrsrc);

static gboolean plugin_init(GstPlugin* plugin) {
  return GST_ELEMENT_REGISTER(sdrsink, plugin) && GST_ELEMENT_REGISTER(sdrsrc, plugin);
}

ATV_PLUGIN_DEFINE(analogtvsoapy, "Software-defined radios, through SoapySDR", plugin_init)
