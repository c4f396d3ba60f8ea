// SPDX-License-Identifier: LGPL-2.1-or-later
#include "base/element_class.h"
#include "base/part_meta.h"

GST_ELEMENT_REGISTER_DECLARE(cvbschannel);
GST_ELEMENT_REGISTER_DECLARE(cvbslock);
GST_ELEMENT_REGISTER_DECLARE(cvbsout);

static gboolean plugin_init(GstPlugin* plugin) {
  atv::register_part_meta();
  return GST_ELEMENT_REGISTER(cvbschannel, plugin) && GST_ELEMENT_REGISTER(cvbslock, plugin) &&
         GST_ELEMENT_REGISTER(cvbsout, plugin);
}

ATV_PLUGIN_DEFINE(analogtvlink, "Television circuits, and converter samples in and out",
                  plugin_init)
