#include "base/element_class.h"

GST_ELEMENT_REGISTER_DECLARE(cvbschannel);

static gboolean plugin_init(GstPlugin* plugin) { return GST_ELEMENT_REGISTER(cvbschannel, plugin); }

ATV_PLUGIN_DEFINE(analogtvlink, "Television circuits, and converter samples in and out",
                  plugin_init)
