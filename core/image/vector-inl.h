// Whole vectors of floats and of 16-bit words, for Highway kernels. Included once for each target.
#if defined(STEADYD_VECTOR_INL_H) == defined(HWY_TARGET_TOGGLE)
#ifdef STEADYD_VECTOR_INL_H
#undef STEADYD_VECTOR_INL_H
#else
#define STEADYD_VECTOR_INL_H
#endif

#include <hwy/highway.h>

#include <algorithm>
#include <type_traits>

#include "core/image/plane.h"
#include "core/image/sample.h"

HWY_BEFORE_NAMESPACE();
namespace steadyd::core::HWY_NAMESPACE {

namespace hn = hwy::HWY_NAMESPACE;

using FloatTag = hn::ScalableTag<float>;
using Floats = hn::Vec<FloatTag>;
inline constexpr int kLanes = hn::MaxLanes(FloatTag());

/// No wider than a cell of the warp's mesh, which SVE could be.
using WordTag = hn::CappedTag<std::int16_t, 32>;
using Words = hn::Vec<WordTag>;
using ByteTag = hn::Rebind<std::uint8_t, WordTag>;
inline constexpr int kWords = hn::MaxLanes(WordTag());

// The last step along a row covers at most four vectors of floats. With a filter, which reads a few
// samples further, it covers two, or one of words.
static_assert(4 * kLanes <= kRowSlack && kWords <= kRowSlack / 2);

HWY_INLINE Words words(int value) {
    return hn::Set(WordTag(), static_cast<std::int16_t>(value));
}

HWY_INLINE Words load_words(const std::int16_t* from) {
    return hn::LoadU(WordTag(), from);
}

HWY_INLINE void store_words(Words values, std::int16_t* to) {
    hn::StoreU(values, WordTag(), to);
}

/// A frame's samples, of either depth.
template <typename Sample>
HWY_INLINE Words load_samples(const Sample* from) {
    if constexpr (sizeof(Sample) == 1) {
        return hn::PromoteTo(WordTag(), hn::LoadU(ByteTag(), from));
    } else {
        return hn::BitCast(WordTag(), hn::LoadU(hn::RebindToUnsigned<WordTag>(), from));
    }
}

/// Saturates.
template <typename Sample>
HWY_INLINE void store_samples(Words values, Sample* to) {
    if constexpr (sizeof(Sample) == 1) {
        hn::StoreU(hn::DemoteTo(ByteTag(), values), ByteTag(), to);
    } else {
        const hn::RebindToUnsigned<WordTag> tag;
        hn::StoreU(hn::BitCast(tag, hn::Clamp(values, words(0), words(kLargestSample<Sample>))),
                   tag, to);
    }
}

inline constexpr int kCacheLine = 64;  ///< In bytes.

/// Asks for a line of memory to be brought into the second-level cache.
HWY_INLINE void prefetch(const void* address) {
    __builtin_prefetch(address, 0, 2);
}

HWY_INLINE Floats all(float value) {
    return hn::Set(FloatTag(), value);
}

/// Loads floats, or narrow integers as floats.
template <typename T>
HWY_INLINE Floats load(const T* from) {
    const auto lanes = hn::LoadU(hn::Rebind<T, FloatTag>(), from);
    if constexpr (std::is_same_v<T, float>) {
        return lanes;
    } else {
        return hn::ConvertTo(FloatTag(), hn::PromoteTo(hn::RebindToSigned<FloatTag>(), lanes));
    }
}

using BitsTag = hn::RebindToUnsigned<FloatTag>;
using Bits = hn::Vec<BitsTag>;

/// Its low 16 bits are those of the nearest integer. Adding 1.5 * 2^23 leaves no bits for a
/// fraction; unlike NearestInt(), this spends nothing on values that are out of range.
HWY_INLINE Bits rounded_bits(Floats values) {
    return hn::BitCast(BitsTag(), values + all(12582912.0F));
}

/// Stores the low bits of each lane.
template <typename T>
HWY_INLINE void store_low(Bits bits, T* to) {
    const hn::Rebind<T, FloatTag> stored;
    hn::StoreU(hn::BitCast(stored, hn::TruncateTo(hn::RebindToUnsigned<decltype(stored)>(), bits)),
               stored, to);
}

/// Stores floats, or the nearest narrow integers, which must be in range.
template <typename T>
HWY_INLINE void store(Floats values, T* to) {
    if constexpr (std::is_same_v<T, float>) {
        hn::StoreU(values, FloatTag(), to);
    } else {
        store_low(rounded_bits(values), to);
    }
}

/// Stores the low 16 bits of each lane one, two or four times over.
template <int Times>
HWY_INLINE void store_repeated(Bits bits, std::int16_t* to) {
#if HWY_TARGET == HWY_SCALAR
    std::fill_n(to, Times, static_cast<std::int16_t>(hn::GetLane(bits)));
#else
    const Bits pairs = hn::OrAnd(hn::ShiftLeft<16>(bits), bits, hn::Set(BitsTag(), 0xffff));
    const auto store_pairs = [&](Bits lanes, int at) {
        const hn::Repartition<std::int16_t, BitsTag> stored;
        hn::StoreU(hn::BitCast(stored, lanes), stored, to + 2 * at);
    };
    if constexpr (Times == 1) {
        store_low(bits, to);
    } else if constexpr (Times == 2) {
        store_pairs(pairs, 0);
    } else {
        HWY_UNROLL(2)
        for (int at = 0; at <= kLanes; at += kLanes) {
            const Bits halves = hn::ShiftRight<1>(hn::Iota(BitsTag(), at));
            store_pairs(hn::TableLookupLanes(pairs, hn::IndicesFromVec(BitsTag(), halves)), at);
        }
    }
#endif
}

HWY_INLINE Floats positive(Floats values) {
    return hn::Max(values, all(0));
}

/// Lanes 0, 2, 4... of `low` followed by `high`.
HWY_INLINE Floats even_lanes(Floats low, [[maybe_unused]] Floats high) {
#if HWY_TARGET == HWY_SCALAR
    return low;
#else
    return hn::ConcatEven(FloatTag(), high, low);
#endif
}

/// Lanes 1, 3, 5... of `low` followed by `high`.
HWY_INLINE Floats odd_lanes([[maybe_unused]] Floats low, Floats high) {
#if HWY_TARGET == HWY_SCALAR
    return high;
#else
    return hn::ConcatOdd(FloatTag(), high, low);
#endif
}

}  // namespace steadyd::core::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
