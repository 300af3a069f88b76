#pragma once

#include <string>

namespace fastcache {

// Whether another copy of this addon in the process, which has a registry of its own, has a cache of this
// name.
bool IsNamedInAnotherCopy(const std::u16string& name);

}  // namespace fastcache
