#pragma once

namespace fastcache {

// Node unloads an addon when the last worker that loaded it exits. Shared caches must outlive that.
void PinAddonInMemory();

}  // namespace fastcache
