// SPDX-License-Identifier: LGPL-2.1-or-later
#include "base/element_class.h"

GST_ELEMENT_REGISTER_DECLARE(capturesrc);

static gboolean plugin_init(GstPlugin* plugin) { return GST_ELEMENT_REGISTER(capturesrc, plugin); }

ATV_PLUGIN_DEFINE(analogtvcapture, "The files of capture cards and software radios", plugin_init)
