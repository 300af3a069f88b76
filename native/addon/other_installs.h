#pragma once

#include <string>

namespace fastcache {

// Whether another installed copy of this addon in the process, which has a registry of its own, has a cache
// of this name.
bool IsNamedInOtherInstall(const std::u16string& name);

}  // namespace fastcache
