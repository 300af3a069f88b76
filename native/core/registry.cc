#include "core/registry.h"

#include <map>

namespace fastcache {

NamedCache& OpenNamedCache(const std::u16string& name, const std::u16string& terms, const Bounds& bounds) {
  struct Registry {
    std::mutex mutex;
    std::map<std::u16string, NamedCache> caches;
  };
  // Never destroyed: workers may still be running while the process exits.
  static auto* const registry = new Registry;

  const std::lock_guard guard(registry->mutex);
  return registry->caches.try_emplace(name, terms, bounds).first->second;
}

}  // namespace fastcache
