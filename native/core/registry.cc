#include "core/registry.h"

#include <map>

namespace fastcache {
namespace {

struct Registry {
  std::mutex mutex;
  std::map<std::u16string, NamedCache> caches;
};

// Never destroyed: workers may still be running while the process exits.
Registry& TheRegistry() {
  static auto* const registry = new Registry;
  return *registry;
}

}  // namespace

NamedCache& OpenNamedCache(const std::u16string& name, const std::u16string& options, const Bounds& bounds) {
  Registry& registry = TheRegistry();
  const std::lock_guard guard(registry.mutex);
  return registry.caches.try_emplace(name, options, bounds).first->second;
}

bool HasNamedCache(const std::u16string& name) {
  Registry& registry = TheRegistry();
  const std::lock_guard guard(registry.mutex);
  return registry.caches.count(name) > 0;
}

}  // namespace fastcache
