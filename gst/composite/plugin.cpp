// SPDX-License-Identifier: LGPL-2.1-or-later
#include "base/element_class.h"

GST_ELEMENT_REGISTER_DECLARE(fscdec);
GST_ELEMENT_REGISTER_DECLARE(fscenc);
GST_ELEMENT_REGISTER_DECLARE(ntscdec);
GST_ELEMENT_REGISTER_DECLARE(ntscenc);
GST_ELEMENT_REGISTER_DECLARE(paldec);
GST_ELEMENT_REGISTER_DECLARE(palenc);
GST_ELEMENT_REGISTER_DECLARE(rs170sync);
GST_ELEMENT_REGISTER_DECLARE(secamdec);
GST_ELEMENT_REGISTER_DECLARE(secamenc);

static gboolean plugin_init(GstPlugin* plugin) {
  return GST_ELEMENT_REGISTER(ntscdec, plugin) && GST_ELEMENT_REGISTER(paldec, plugin) &&
         GST_ELEMENT_REGISTER(ntscenc, plugin) && GST_ELEMENT_REGISTER(palenc, plugin) &&
         GST_ELEMENT_REGISTER(rs170sync, plugin) && GST_ELEMENT_REGISTER(secamdec, plugin) &&
         GST_ELEMENT_REGISTER(secamenc, plugin) && GST_ELEMENT_REGISTER(fscdec, plugin) &&
         GST_ELEMENT_REGISTER(fscenc, plugin);
}

ATV_PLUGIN_DEFINE(analogtvcomposite,
                  "NTSC, PAL, SECAM, field-sequential and RS-170 encoders and decoders",
                  plugin_init)
