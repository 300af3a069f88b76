#include "addon/links.h"

#include <algorithm>

#include "core/registry.h"

namespace fastcache {
namespace {

double Code(Status status) { return static_cast<double>(status); }

}  // namespace

Napi::Value Links::Declare(const Napi::CallbackInfo& info) {
  // By thread, not by session: Jest runs many copies of the wrapper in one thread.
  thread_local std::map<std::u16string, std::u16string> sources;

  const std::u16string name = TextOf(info[0]);
  const std::u16string terms = TextOf(info[1]);
  const std::u16string source = TextOf(info[5]);
  const std::size_t max_size = std::min<std::size_t>(IndexOf(info[2]), LruTable::kMaxCapacity);
  const Bounds bounds{static_cast<std::uint32_t>(max_size), IndexOf(info[3]), Millis(AmountOf(info[4]))};
  NamedCache& named = OpenNamedCache(name, terms, bounds);
  if (named.terms == terms) {
    if (sources.try_emplace(name, source).first->second != source) return info.Env().Undefined();
    declared_[name] = &named.cache;
  }
  return Napi::String::New(info.Env(), named.terms);
}

double Links::Connect(const Napi::CallbackInfo& info) {
  const auto declared = declared_.find(TextOf(info[0]));
  Require(declared != declared_.end());
  connections_.emplace_back(*declared->second, info[1]);
  return static_cast<double>(connections_.size() - 1);
}

double Links::Begin(const Napi::CallbackInfo& info) {
  Link& link = LinkOf(info[0]);
  const HashedArgs key = KeyOf(info[1]);
  const bool blocking = FlagOf(info[2]);
  const Millis timeout(AmountOf(info[3]));
  Calls& calls = blocking ? blocking_calls_ : async_calls_;
  const auto call = calls.try_emplace(calls.end(), ++last_call_id_, link, blocking);
  try {
    return Deliver(link.Begin(call->second.ticket, key, timeout), call);
  } catch (...) {
    calls.erase(call);
    throw;
  }
}

double Links::Await(const Napi::CallbackInfo& info) {
  const auto call = CallOf(info[0]);
  auto& [link, ticket] = call->second;
  Require(ticket.waiting());
  return Deliver(link.Await(ticket, Millis(AmountOf(info[1]))), call);
}

double Links::Finish(const Napi::CallbackInfo& info) {
  auto& [link, ticket] = CallOf(info[0])->second;
  Require(ticket.running());
  return Code(link.Finish(ticket, ValueOf(info[1]), FlagOf(info[2])));
}

double Links::Withdraw(const Napi::CallbackInfo& info) {
  const std::size_t id = IndexOf(info[0]);
  async_calls_.erase(id);
  // Blocking calls nest. A later one that is still here ran out of stack before it could withdraw.
  if (const auto call = blocking_calls_.find(id); call != blocking_calls_.end()) {
    blocking_calls_.erase(call, blocking_calls_.end());
  }
  return Code(Status::kDone);
}

double Links::Collect(const Napi::CallbackInfo& info) {
  const SharedValue value = std::move(found_);
  if (!value) throw BadCall{};
  std::copy(value->begin(), value->end(), scratch_.Range(IndexOf(info[0]), value->size()));
  return Code(Status::kDone);
}

double Links::Has(const Napi::CallbackInfo& info) {
  return Code(LinkOf(info[0]).Peek(KeyOf(info[1])).status);
}

double Links::Peek(const Napi::CallbackInfo& info) { return Deliver(LinkOf(info[0]).Peek(KeyOf(info[1]))); }

double Links::Set(const Napi::CallbackInfo& info) {
  return Code(LinkOf(info[0]).Set(KeyOf(info[1]), ValueOf(info[2])));
}

double Links::Delete(const Napi::CallbackInfo& info) { return Code(LinkOf(info[0]).Delete(KeyOf(info[1]))); }

double Links::Clear(const Napi::CallbackInfo& info) { return Code(LinkOf(info[0]).Clear()); }

double Links::Count(const Napi::CallbackInfo& info) {
  const Counts counts = LinkOf(info[0]).Count();
  Put(kHits, static_cast<double>(counts.hits));
  Put(kMisses, static_cast<double>(counts.misses));
  Put(kSize, counts.size);
  return Code(Status::kDone);
}

double Links::CountMiss(const Napi::CallbackInfo& info) {
  LinkOf(info[0]).CountMiss();
  return Code(Status::kDone);
}

double Links::Flush(const Napi::CallbackInfo& info) {
  LinkOf(info[0]).Flush();
  return Code(Status::kDone);
}

// The callback runs inside a native scope because `finally` does not run in a terminated worker.
double Links::WithLock(const Napi::CallbackInfo& info) {
  Require(info[1].IsFunction());
  const SharedCache::Section section(LinkOf(info[0]).cache());
  if (!section.entered()) return Code(Status::kLocked);
  // Not Napi::Function::Call, which builds an error on failure and may abort during termination. Whatever
  // the callback throws stays pending, and reaches the caller.
  napi_call_function(info.Env(), info.Env().Undefined(), info[1], 0, nullptr, nullptr);
  return Code(Status::kDone);
}

Links::Link& Links::LinkOf(const Napi::Value& handle) {
  const std::size_t index = IndexOf(handle);
  Require(index < connections_.size());
  return connections_[index].link;
}

Links::Calls::iterator Links::CallOf(const Napi::Value& id) {
  const std::size_t number = IndexOf(id);
  if (const auto call = blocking_calls_.find(number); call != blocking_calls_.end()) return call;
  const auto call = async_calls_.find(number);
  Require(call != async_calls_.end());
  return call;
}

SharedValue Links::ValueOf(const Napi::Value& frame) const {
  const HashedArgs value = scratch_.ReadFrame(IndexOf(frame));
  return std::make_shared<const std::vector<Cell>>(value.cells, value.cells + value.size);
}

double Links::Deliver(Answer answer) {
  Put(kSlot, answer.slot);
  Put(kVersion, static_cast<std::int32_t>(answer.version));
  Put(kTimeLeft, answer.time_left.count());
  Put(kCells, answer.value ? static_cast<double>(answer.value->size()) : 0);
  found_ = std::move(answer.value);
  return Code(answer.status);
}

// A call stays on record while it runs or waits.
double Links::Deliver(Answer answer, Calls::iterator call) {
  const SharedCache::Ticket& ticket = call->second.ticket;
  Put(kTicket, static_cast<double>(call->first));
  Put(kFlight, static_cast<double>(ticket.flight_id()));
  if (!ticket.running() && !ticket.waiting())
    (ticket.blocking() ? blocking_calls_ : async_calls_).erase(call);
  return Deliver(std::move(answer));
}

}  // namespace fastcache
