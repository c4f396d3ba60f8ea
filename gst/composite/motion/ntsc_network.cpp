#include "composite/motion/follower.h"
namespace atv::motion { namespace { constexpr std::array<float,16*49> w{0,0,0,0,1,1}; constexpr std::array<separator::Layer,1> l{{{16,w}}}; }
const std::span<const separator::Layer> kNtscNetwork=l; }
