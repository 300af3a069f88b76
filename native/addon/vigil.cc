#include "addon/vigil.h"

#include <memory>
#include <mutex>
#include <set>
#include <utility>

#include "addon/arguments.h"

namespace fastcache {

// Node closes the bell at some time after the vigil lets go of it, or before if the thread ends. Whichever of
// the two is last frees the post.
struct Vigil::Post {
  napi_threadsafe_function bell = nullptr;
  std::function<void()> on_end;
  bool rung = false;
};

namespace {

using Post = Vigil::Post;

struct Posts {
  // Also keeps a bell from being freed while it is rung.
  std::mutex mutex;
  std::set<Post*> manned;
};

// Never destroyed: workers may still be running while the process exits.
Posts& AllPosts() {
  static auto* const posts = new Posts;
  return *posts;
}

// False if it has been left already.
bool Leave(Post* post) {
  const std::lock_guard guard(AllPosts().mutex);
  return AllPosts().manned.erase(post) > 0;
}

bool CanRunJavaScript(napi_env env) {
  napi_value nothing = nullptr;
  bool same = false;
  napi_get_undefined(env, &nothing);
  return napi_strict_equals(env, nothing, nothing, &same) == napi_ok;
}

void OnRing(napi_env env, napi_value /*callback*/, void* context, void* /*data*/) {
  if (env == nullptr) return;
  auto* const post = static_cast<Post*>(context);
  {
    const std::lock_guard guard(AllPosts().mutex);
    post->rung = false;
    if (AllPosts().manned.count(post) == 0) return;
  }
  if (!CanRunJavaScript(env)) post->on_end();
}

void OnClose(napi_env /*env*/, void* post, void* /*hint*/) {
  if (!Leave(static_cast<Post*>(post))) delete static_cast<Post*>(post);
}

}  // namespace

Vigil::Vigil(napi_env env, std::function<void()> on_end) {
  auto post = std::make_unique<Post>(Post{nullptr, std::move(on_end)});
  napi_value name = nullptr;
  Require(napi_create_string_utf8(env, "fastcache", NAPI_AUTO_LENGTH, &name) == napi_ok);
  Require(napi_create_threadsafe_function(env, nullptr, nullptr, name, 0, 1, post.get(), OnClose, post.get(),
                                          OnRing, &post->bell) == napi_ok);
  post_ = post.release();
  napi_unref_threadsafe_function(env, post_->bell);
  const std::lock_guard guard(AllPosts().mutex);
  AllPosts().manned.insert(post_);
}

Vigil::~Vigil() {
  if (Leave(post_)) {
    napi_release_threadsafe_function(post_->bell, napi_tsfn_abort);
  } else {
    delete post_;
  }
}

void Vigil::AskAll() {
  const std::lock_guard guard(AllPosts().mutex);
  for (Post* post : AllPosts().manned) {
    if (!std::exchange(post->rung, true))
      napi_call_threadsafe_function(post->bell, nullptr, napi_tsfn_nonblocking);
  }
}

}  // namespace fastcache
