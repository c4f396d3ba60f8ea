// SPDX-License-Identifier: LGPL-2.1-or-later
#include "base/element_class.h"

GST_ELEMENT_REGISTER_DECLARE(ntscdec);
GST_ELEMENT_REGISTER_DECLARE(ntscenc);
GST_ELEMENT_REGISTER_DECLARE(paldec);
GST_ELEMENT_REGISTER_DECLARE(palenc);
GST_ELEMENT_REGISTER_DECLARE(rs170sync);

static gboolean plugin_init(GstPlugin* plugin) {
  return GST_ELEMENT_REGISTER(ntscdec, plugin) && GST_ELEMENT_REGISTER(paldec, plugin) &&
         GST_ELEMENT_REGISTER(ntscenc, plugin) && GST_ELEMENT_REGISTER(palenc, plugin) &&
         GST_ELEMENT_REGISTER(rs170sync, plugin);
}

ATV_PLUGIN_DEFINE(analogtvcomposite, "NTSC, PAL and RS-170 encoders and decoders", plugin_init)
