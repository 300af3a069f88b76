#pragma once

#include <string>

#include "core/shared_cache.h"

namespace fastcache {

struct NamedCache {
  NamedCache(std::u16string first_options, const Bounds& bounds)
      : options(std::move(first_options)), cache(bounds) {}

  // The options of the name's first user, as the wrapper spells them, for it to compare with later ones.
  const std::u16string options;
  SharedCache cache;
};

// The process's cache of this name, made on first use and never destroyed.
NamedCache& OpenNamedCache(const std::u16string& name, const std::u16string& options, const Bounds& bounds);

bool HasNamedCache(const std::u16string& name);

}  // namespace fastcache
