// The primitive on a device. This one text is compiled as OpenCL C 1.2 and as CUDA; the host reads
// only its structures.
//
// A group of threads takes one task: up to 32 queries against a run of blocks. It brings four
// blocks at a time into local memory, and each thread sums 4 queries x 8 points in registers. Sums
// are direct differences in float32, as in scan/distances-inl.h, so the same margins hold.
#ifndef BALLCOVER_DEVICE_SCAN_KERNEL_H
#define BALLCOVER_DEVICE_SCAN_KERNEL_H

#ifdef __cplusplus
namespace ballcover::kernel {
#endif

enum {
  kThreads = 128,
  kLanes = 32,    // Points in a block.
  kQueries = 32,  // In a task, at most.
  kBlocks = 4,    // In local memory at once,
  kDepth = 16,    // with this many of their coordinates.
  kColumns = 16,  // Threads side by side along the points.
  kOwnQueries = kQueries * kColumns / kThreads,
  kOwnPoints = kBlocks * kLanes / kColumns,
  kOwnLanes = kLanes / kColumns
};

// A block to scan: its number in the piece, a bit for each lane that counts, and the position of
// its first point.
struct Visit {
  unsigned block;
  unsigned lanes;
  unsigned first;
};

struct Task {
  unsigned first_visit;
  unsigned visits;
  unsigned queries;

  // 0 reports every point within a query's cutoff. A power of two up to kLanes deals the lanes into
  // that many hands, and reports the nearest such point of each.
  unsigned winners;

  unsigned query[kQueries];
  float cutoff[kQueries];
};

struct Hit {
  unsigned query;
  unsigned position;
  float estimate;
};

#if defined(__OPENCL_VERSION__)
#define KERNEL __kernel __attribute__((reqd_work_group_size(128, 1, 1)))
#define GLOBAL __global
#define LOCAL __local
#define THREAD get_local_id(0)
#define GROUP get_group_id(0)
#define BARRIER() barrier(CLK_LOCAL_MEM_FENCE)
#define NEXT(counter) atomic_inc(counter)
#define FOUR(x) (float4)(x)
#elif defined(__CUDACC__)
#define KERNEL        \
  template <int NORM> \
  __global__ __launch_bounds__(128, 4)
#define GLOBAL
#define LOCAL __shared__
#define THREAD threadIdx.x
#define GROUP blockIdx.x
#define BARRIER() __syncthreads()
#define NEXT(counter) atomicAdd(counter, 1U)
#define FOUR(x) make_float4(x, x, x, x)

// OpenCL has these built in.
#define EACH(part) make_float4(part(x), part(y), part(z), part(w))
#define PLUS(i) a.i + b.i
#define MINUS(i) a.i - b.i
#define FUSED(i) fmaf(a.i, b.i, c.i)
#define SIZE(i) fabsf(a.i)
#define LARGER(i) fmaxf(a.i, b.i)
__device__ inline float4 operator+(float4 a, float4 b) { return EACH(PLUS); }
__device__ inline float4 operator-(float4 a, float4 b) { return EACH(MINUS); }
__device__ inline float4 fma(float4 a, float4 b, float4 c) { return EACH(FUSED); }
__device__ inline float4 fabs(float4 a) { return EACH(SIZE); }
__device__ inline float4 fmax(float4 a, float4 b) { return EACH(LARGER); }
#endif

#ifdef KERNEL

// NORM is 0, 1 or 2: Euclidean, Manhattan or Chebyshev. It works on four sums at once.
#define ADD(sum, gap) \
  (NORM == 0 ? fma(gap, gap, sum) : NORM == 1 ? sum + fabs(gap) : fmax(sum, fabs(gap)))
#define SQUARE(sum) (NORM == 0 ? sum : fmin(sum, 0x1p62f) * fmin(sum, 0x1p62f))

// The count goes on past the capacity, which tells the host to try again with fewer tasks.
#define REPORT(its_query, its_position, its_estimate) \
  {                                                   \
    const unsigned place = NEXT(count);               \
    if (place < capacity) {                           \
      hits[place].query = its_query;                  \
      hits[place].position = its_position;            \
      hits[place].estimate = its_estimate;            \
    }                                                 \
  }

KERNEL void scan(GLOBAL const float* blocks, GLOBAL const float* sketches,
                 GLOBAL const struct Task* tasks, GLOBAL const struct Visit* visits,
                 GLOBAL struct Hit* hits, GLOBAL unsigned* count, unsigned width,
                 unsigned capacity) {
  // A thread owns the same two lanes of each block. The tile holds its points as two runs of four,
  // which neighbouring threads read side by side.
  LOCAL union {
    float one[4];
    float4 four;
  } point_tile[kDepth][2][kColumns];
  LOCAL float query_tile[kQueries][kDepth + 1];  // The odd stride spreads rows over the banks.
  LOCAL float best[kQueries][kLanes];
  LOCAL unsigned best_position[kQueries][kLanes];

  GLOBAL const struct Task* task = tasks + GROUP;
  const unsigned thread = THREAD;
  const unsigned column = thread % kColumns;
  const unsigned row = thread / kColumns * kOwnQueries;
  const unsigned queries = task->queries;
  const unsigned winners = task->winners;
  const unsigned end = task->first_visit + task->visits;

  // Until the last barrier, each of these is touched by one thread only.
  for (unsigned q = 0; q < kOwnQueries; ++q) {
    for (unsigned j = 0; j < kOwnLanes; ++j) best[row + q][column * kOwnLanes + j] = INFINITY;
  }

  for (unsigned first = task->first_visit; first < end; first += kBlocks) {
    float4 sums[kOwnQueries][2];
#pragma unroll
    for (unsigned q = 0; q < kOwnQueries; ++q) sums[q][0] = sums[q][1] = FOUR(0.0f);

    for (unsigned from = 0; from < width; from += kDepth) {
      const unsigned depth = min(width - from, (unsigned)kDepth);
      BARRIER();
      // Neighbouring threads load neighbouring values. A short run repeats its last block.
      const unsigned own_block = thread / kLanes;
      const unsigned own_lane = thread % kLanes;
      const size_t block = visits[min(first + own_block, end - 1)].block;
      GLOBAL const float* values = blocks + (block * width + from) * kLanes + own_lane;
      for (unsigned i = 0; i < depth; ++i)
        point_tile[i][own_block / 2][own_lane / 2].one[own_block % 2 * 2 + own_lane % 2] =
            values[i * kLanes];
      if (column < depth && row < queries && (width > kDepth || first == task->first_visit)) {
        for (unsigned q = row; q < row + kOwnQueries; ++q) {
          const size_t query = task->query[min(q, queries - 1)];
          query_tile[q][column] = sketches[query * width + from + column];
        }
      }
      BARRIER();

      for (unsigned i = 0; row < queries && i < depth; ++i) {
        const float4 left = point_tile[i][0][column].four;
        const float4 right = point_tile[i][1][column].four;
#pragma unroll
        for (unsigned q = 0; q < kOwnQueries; ++q) {
          const float4 coordinate = FOUR(query_tile[row + q][i]);
          sums[q][0] = ADD(sums[q][0], coordinate - left);
          sums[q][1] = ADD(sums[q][1], coordinate - right);
        }
      }
    }

#pragma unroll
    for (unsigned q = 0; q < kOwnQueries; ++q) {
      if (row + q >= queries) continue;
      const float cutoff = task->cutoff[row + q];
      const float own[kOwnPoints] = {sums[q][0].x, sums[q][0].y, sums[q][0].z, sums[q][0].w,
                                     sums[q][1].x, sums[q][1].y, sums[q][1].z, sums[q][1].w};
      float least = own[0];
#pragma unroll
      for (unsigned p = 1; p < kOwnPoints; ++p) least = own[p] < least ? own[p] : least;
      if (SQUARE(least) > cutoff) continue;
#pragma unroll
      for (unsigned p = 0; p < kOwnPoints; ++p) {
        const float estimate = SQUARE(own[p]);
        const unsigned visit = first + p / kOwnLanes;
        const unsigned lane = column * kOwnLanes + p % kOwnLanes;
        if (estimate > cutoff || visit >= end || (visits[visit].lanes >> lane & 1) == 0) continue;
        if (winners == 0) {
          REPORT(task->query[row + q], visits[visit].first + lane, estimate)
        } else if (estimate < best[row + q][lane]) {
          best[row + q][lane] = estimate;
          best_position[row + q][lane] = visits[visit].first + lane;
        }
      }
    }
  }

  BARRIER();
  for (unsigned hand = thread; hand < queries * winners; hand += kThreads) {
    const unsigned q = hand / winners;
    unsigned winner = hand % winners;
    for (unsigned lane = winner + winners; lane < kLanes; lane += winners) {
      if (best[q][lane] < best[q][winner]) winner = lane;
    }
    if (best[q][winner] < INFINITY)
      REPORT(task->query[q], best_position[q][winner], best[q][winner])
  }
}

#endif

#ifdef __cplusplus
}  // namespace ballcover::kernel
#endif

#endif
