{
  "sources": [
    "addon/addon.cc",
    "addon/exit_watch.cc",
    "addon/old_linux.cc",
    "addon/other_installs.cc",
    "addon/pin.cc",
    "addon/scratch.cc",
    "addon/shared_caches.cc",
    "addon/tables.cc",
    "core/hash.cc",
    "core/lru_table.cc",
    "core/registry.cc",
    "core/shared_cache.cc",
    "core/shared_table.cc",
    "core/thread_handle.cc",
    "core/wait_edge.cc"
  ],
  "defines": ["NAPI_VERSION=8", "NODE_ADDON_API_DISABLE_CPP_EXCEPTIONS", "NODE_API_SWALLOW_UNTHROWABLE_EXCEPTIONS"]
}
