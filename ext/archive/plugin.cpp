// SPDX-License-Identifier: LGPL-2.1-or-later
#include "base/element_class.h"

GST_ELEMENT_REGISTER_DECLARE(archivesink);
GST_ELEMENT_REGISTER_DECLARE(ffv1enc);

static gboolean plugin_init(GstPlugin* plugin) {
  return GST_ELEMENT_REGISTER(archivesink, plugin) && GST_ELEMENT_REGISTER(ffv1enc, plugin);
}

ATV_PLUGIN_DEFINE(analogtvarchive, "Archives and sharing copies, through FFmpeg", plugin_init)
