// Loads a vector of the caller's values, of any type, as floats or doubles.
#if defined(BALLCOVER_METRIC_VALUES_INL_H) == defined(HWY_TARGET_TOGGLE)
#ifdef BALLCOVER_METRIC_VALUES_INL_H
#undef BALLCOVER_METRIC_VALUES_INL_H
#else
#define BALLCOVER_METRIC_VALUES_INL_H
#endif

#include <type_traits>

#include "metric/half.h"
#include "runtime/lanes-inl.h"

HWY_BEFORE_NAMESPACE();
namespace ballcover::HWY_NAMESPACE {

// The tag's lanes are floats or doubles, and hold every T.
template <typename Tag, typename T>
HWY_INLINE hn::Vec<Tag> load_as(Tag tag, const T* values) {
  const hn::Rebind<std::int32_t, Tag> ints;
  if constexpr (std::is_same_v<T, hn::TFromD<Tag>>) {
    return hn::LoadU(tag, values);
  } else if constexpr (std::is_integral_v<T>) {
    const auto whole = hn::PromoteTo(ints, hn::LoadU(hn::Rebind<T, Tag>(), values));
    if constexpr (std::is_same_v<hn::TFromD<Tag>, float>) {
      return hn::ConvertTo(tag, whole);
    } else {
      return hn::PromoteTo(tag, whole);
    }
  } else if constexpr (std::is_same_v<hn::TFromD<Tag>, double>) {
    return hn::PromoteTo(tag, load_as(hn::Rebind<float, Tag>(), values));
  } else {
    const auto bits = hn::LoadU(hn::Rebind<std::uint16_t, Tag>(), &values->bits);
    if constexpr (std::is_same_v<T, Float16>) {
      return hn::PromoteTo(tag, hn::BitCast(hn::Rebind<hwy::float16_t, Tag>(), bits));
    } else {
      return hn::BitCast(tag, hn::ShiftLeft<16>(hn::PromoteTo(ints, bits)));
    }
  }
}

template <typename T>
HWY_INLINE Doubles load_doubles(const T* values) {
  return load_as(kDoubles, values);
}

template <typename T>
HWY_INLINE Floats load_floats(const T* values) {
  return load_as(kFloats, values);
}

}  // namespace ballcover::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
