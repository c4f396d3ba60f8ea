// SPDX-License-Identifier: LGPL-2.1-or-later
#include "base/element_class.h"

GST_ELEMENT_REGISTER_DECLARE(cvbsdec);

static gboolean plugin_init(GstPlugin* plugin) { return GST_ELEMENT_REGISTER(cvbsdec, plugin); }

ATV_PLUGIN_DEFINE(analogtvauto, "Bins that choose their elements from the signal", plugin_init)
