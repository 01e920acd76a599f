/* steadyd's shared-memory output: its layout, and a reader. C99 or C++; nothing to link.
 *
 *     struct steadyd_reader reader;
 *     steadyd_reader_open(&reader, "cam");               // for steadyd --output shm:cam
 *     while (steadyd_reader_next(&reader, -1) == 0)
 *         use(&reader.frame, reader.pixels);
 *     steadyd_reader_close(&reader);
 *
 * With -std=c99 or -std=c11, also pass -D_DEFAULT_SOURCE. docs/shared-memory.md has the protocol.
 */
#pragma once

#include <errno.h>
#include <fcntl.h>
#include <linux/futex.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/file.h>
#include <sys/mman.h>
#include <sys/stat.h>
#include <sys/syscall.h>
#include <time.h>
#include <unistd.h>

#define STEADYD_SHM_PREFIX "/dev/shm/steadyd-"
#define STEADYD_SHM_MAGIC 0x44595453u /* "STYD" on a little-endian machine */
#define STEADYD_SHM_VERSION 1u
#define STEADYD_SHM_SLOTS 4u
#define STEADYD_SHM_NAME_MAX 64
#define STEADYD_SHM_SIDE_MAX 8192u

enum { STEADYD_FORMAT_GREY = 1, STEADYD_FORMAT_I420 = 2 };
enum { STEADYD_RANGE_LIMITED, STEADYD_RANGE_FULL };
enum { STEADYD_MATRIX_BT601, STEADYD_MATRIX_BT709, STEADYD_MATRIX_BT2020 };
enum { STEADYD_SITING_CENTRE, STEADYD_SITING_LEFT, STEADYD_SITING_TOP_LEFT };
enum { STEADYD_FLAG_PLACEHOLDER = 1 }; /* A drawn notice stands in for the camera. */

/* The pixels are Y, then for I420 Cb and Cr at half the size, rounded up. Rows have no padding. */
struct steadyd_frame {
    uint64_t offset; /* Of the pixels, from the start of the file. */
    uint64_t bytes;
    uint64_t sequence;  /* The source's count of frames; a gap means dropped frames. */
    int64_t time_ns;    /* Of the middle row: CLOCK_MONOTONIC, or a file's own time. */
    int64_t arrival_ns; /* When the daemon had the frame, on CLOCK_MONOTONIC. */
    uint32_t width, height;
    uint32_t format, range, matrix, siting;
    uint32_t rate_numerator, rate_denominator;     /* Nominal frames a second. */
    uint32_t aspect_numerator, aspect_denominator; /* Of a pixel. */
    uint32_t flags, reserved;
    double transform[9]; /* Output pixel (x, y, 1) to input pixel, row by row. */
};

struct steadyd_slot {
    uint32_t guard;  /* Odd while the slot is not to be read; grows with every change. */
    uint32_t number; /* The value of `published` that announced this frame. */
    struct steadyd_frame frame;
};

/* At the start of the file, in the machine's byte order. */
struct steadyd_shm {
    uint32_t magic, version, slot_count;
    uint32_t published; /* Counts frames, and is a futex. Frame n is in slot n % slot_count. */
    struct steadyd_slot slots[STEADYD_SHM_SLOTS];
};

struct steadyd_reader {
    /* The last frame read. The pixels are the reader's own copy, valid until the next call. */
    struct steadyd_frame frame;
    uint8_t* pixels;

    /* The rest is private. */
    char path[sizeof STEADYD_SHM_PREFIX + STEADYD_SHM_NAME_MAX];
    int fd;
    const struct steadyd_shm* shm;
    size_t mapped_bytes, pixel_capacity;
    uint32_t last_number;
};

/* Whether `name` is 1 to 64 letters, digits, dots, dashes and underscores. */
static inline int steadyd_shm_name_is_valid(const char* name) {
    const size_t length =
        strspn(name, "abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ0123456789._-");
    return length > 0 && length <= STEADYD_SHM_NAME_MAX && name[length] == '\0';
}

static inline uint64_t steadyd_frame_bytes(uint32_t format, uint64_t width, uint64_t height) {
    const uint64_t chroma = 2 * ((width + 1) / 2) * ((height + 1) / 2);
    return width * height + (format == STEADYD_FORMAT_I420 ? chroma : 0);
}

/* Names that end in an underscore are private. NOLINTBEGIN(modernize-use-nullptr): this is C. */

/* Orders the copy of a slot against its guard. ThreadSanitizer does not model fences, and cannot
 * see across two mappings in any case. */
static inline void steadyd_fence_(void) {
#ifndef __SANITIZE_THREAD__
    __atomic_thread_fence(__ATOMIC_SEQ_CST);
#endif
}

static inline void steadyd_detach_(struct steadyd_reader* reader) {
    if (reader->shm) {
        munmap((void*)reader->shm, reader->mapped_bytes);
    }
    if (reader->fd >= 0) {
        close(reader->fd);
    }
    reader->shm = NULL;
    reader->mapped_bytes = 0;
    reader->fd = -1;
}

/* Maps all of the file, which only ever grows. */
static inline int steadyd_map_(struct steadyd_reader* reader) {
    struct stat status;
    if (fstat(reader->fd, &status) != 0) {
        return -errno;
    }
    if ((uint64_t)status.st_size < sizeof(struct steadyd_shm)) {
        return -EAGAIN;
    }
    void* memory = mmap(NULL, (size_t)status.st_size, PROT_READ, MAP_SHARED, reader->fd, 0);
    if (memory == MAP_FAILED) {
        return -errno;
    }
    if (reader->shm) {
        munmap((void*)reader->shm, reader->mapped_bytes);
    }
    reader->shm = (const struct steadyd_shm*)memory;
    reader->mapped_bytes = (size_t)status.st_size;
    return 0;
}

/* The daemon holds a write lock on its file for as long as it lives. */
static inline int steadyd_has_writer_(int fd) {
    struct flock lock;
    memset(&lock, 0, sizeof lock);
    lock.l_type = F_RDLCK;
    return fcntl(fd, F_GETLK, &lock) == 0 && lock.l_type != F_UNLCK;
}

/* -EAGAIN while there is no daemon. The shared flock() tells the daemon that someone watches. */
static inline int steadyd_attach_(struct steadyd_reader* reader) {
    reader->fd = open(reader->path, O_RDONLY | O_CLOEXEC | O_NOFOLLOW | O_NONBLOCK);
    if (reader->fd < 0) {
        return errno == ENOENT ? -EAGAIN : -errno;
    }
    if (!steadyd_has_writer_(reader->fd) || flock(reader->fd, LOCK_SH | LOCK_NB) != 0) {
        return -EAGAIN;
    }
    const int result = steadyd_map_(reader);
    if (result != 0) {
        return result;
    }
    const uint32_t magic = __atomic_load_n(&reader->shm->magic, __ATOMIC_ACQUIRE);
    if (magic == 0) {
        return -EAGAIN;
    }
    if (magic != STEADYD_SHM_MAGIC || reader->shm->version != STEADYD_SHM_VERSION ||
        reader->shm->slot_count != STEADYD_SHM_SLOTS) {
        return -EPROTO;
    }
    reader->last_number = __atomic_load_n(&reader->shm->published, __ATOMIC_ACQUIRE) - 1;
    return 0;
}

static inline int steadyd_frame_is_valid_(const struct steadyd_frame* frame) {
    return (frame->format == STEADYD_FORMAT_GREY || frame->format == STEADYD_FORMAT_I420) &&
           frame->width > 0 && frame->width <= STEADYD_SHM_SIDE_MAX && frame->height > 0 &&
           frame->height <= STEADYD_SHM_SIDE_MAX && frame->range <= STEADYD_RANGE_FULL &&
           frame->matrix <= STEADYD_MATRIX_BT2020 && frame->siting <= STEADYD_SITING_TOP_LEFT &&
           frame->bytes == steadyd_frame_bytes(frame->format, frame->width, frame->height);
}

static inline int steadyd_is_mapped_(const struct steadyd_reader* reader,
                                     const struct steadyd_frame* frame) {
    return frame->offset <= reader->mapped_bytes &&
           frame->bytes <= reader->mapped_bytes - frame->offset;
}

/* -EAGAIN if frame `number` is gone, or the writer came by during the copy. */
static inline int steadyd_copy_(struct steadyd_reader* reader, uint32_t number) {
    const uint32_t index = number % STEADYD_SHM_SLOTS;
    const uint32_t guard = __atomic_load_n(&reader->shm->slots[index].guard, __ATOMIC_ACQUIRE);
    const struct steadyd_slot slot = reader->shm->slots[index];
    steadyd_fence_();
    if (guard % 2 != 0 || slot.number != number ||
        guard != __atomic_load_n(&reader->shm->slots[index].guard, __ATOMIC_RELAXED)) {
        return -EAGAIN;
    }

    const int mapped = steadyd_is_mapped_(reader, &slot.frame) ? 0 : steadyd_map_(reader);
    if (mapped != 0) {
        return mapped;
    }
    if (!steadyd_frame_is_valid_(&slot.frame) || !steadyd_is_mapped_(reader, &slot.frame)) {
        return -EPROTO;
    }
    const size_t bytes = (size_t)slot.frame.bytes;
    if (!reader->pixels || bytes > reader->pixel_capacity) {
        void* larger = realloc(reader->pixels, bytes);
        if (!larger) {
            return -ENOMEM;
        }
        reader->pixels = (uint8_t*)larger;
        reader->pixel_capacity = bytes;
    }
    memcpy(reader->pixels, (const uint8_t*)reader->shm + slot.frame.offset, bytes);
    steadyd_fence_();
    if (guard != __atomic_load_n(&reader->shm->slots[index].guard, __ATOMIC_RELAXED)) {
        return -EAGAIN;
    }
    reader->frame = slot.frame;
    return 0;
}

/* Takes the frames in order, but skips to the newest rather than race the writer for a slot. */
static inline int steadyd_try_next_(struct steadyd_reader* reader) {
    int result = reader->shm ? 0 : steadyd_attach_(reader);
    if (result != 0) {
        steadyd_detach_(reader);
        return result;
    }
    for (result = -EAGAIN; result == -EAGAIN;) {
        const uint32_t newest = __atomic_load_n(&reader->shm->published, __ATOMIC_ACQUIRE);
        const uint32_t behind = newest - reader->last_number;
        if (behind == 0) {
            break;
        }
        reader->last_number = behind < STEADYD_SHM_SLOTS ? reader->last_number + 1 : newest;
        result = steadyd_copy_(reader, reader->last_number);
    }
    return result;
}

/* Sleeps until a frame comes or the time is up, and lets go of a daemon that has ended. */
static inline void steadyd_sleep_(struct steadyd_reader* reader, int64_t milliseconds) {
    if (!reader->shm) {
        usleep((useconds_t)milliseconds * 1000);
        return;
    }
    /* SYS_futex takes two longs, also where time_t is wider. */
    const long time[2] = {0, (long)milliseconds * 1000000};
    const uint32_t* published = &reader->shm->published;
    syscall(SYS_futex, published, FUTEX_WAIT, reader->last_number, time, NULL, 0);
    if (__atomic_load_n(published, __ATOMIC_ACQUIRE) == reader->last_number &&
        !steadyd_has_writer_(reader->fd)) {
        steadyd_detach_(reader);
    }
}

static inline int64_t steadyd_now_ms_(void) {
    struct timespec now;
    clock_gettime(CLOCK_MONOTONIC, &now);
    return (int64_t)now.tv_sec * 1000 + now.tv_nsec / 1000000;
}

/* Prepares to read `shm:NAME`; the daemon need not run yet. Returns 0, or -EINVAL for a bad name.
 */
static inline int steadyd_reader_open(struct steadyd_reader* reader, const char* name) {
    memset(reader, 0, sizeof *reader);
    reader->fd = -1;
    if (!steadyd_shm_name_is_valid(name)) {
        return -EINVAL;
    }
    snprintf(reader->path, sizeof reader->path, "%s%s", STEADYD_SHM_PREFIX, name);
    return 0;
}

/* Sleeps until there is a frame, through restarts of the daemon, and copies it into the reader.
 * A negative timeout waits for ever. Returns 0, or a negative errno value: -ETIMEDOUT, -EACCES if
 * the user is not in the daemon's group, -EPROTO for a layout that this header does not know. */
static inline int steadyd_reader_next(struct steadyd_reader* reader, int timeout_ms) {
    const int64_t check_interval_ms = 100;
    const int64_t deadline_ms = steadyd_now_ms_() + timeout_ms;
    int result = steadyd_try_next_(reader);
    for (int64_t left_ms = timeout_ms; result == -EAGAIN;) {
        const int is_short = timeout_ms >= 0 && left_ms < check_interval_ms;
        steadyd_sleep_(reader, is_short ? left_ms : check_interval_ms);
        result = steadyd_try_next_(reader);
        left_ms = deadline_ms - steadyd_now_ms_();
        if (result == -EAGAIN && timeout_ms >= 0 && left_ms <= 0) {
            return -ETIMEDOUT;
        }
    }
    return result;
}

static inline void steadyd_reader_close(struct steadyd_reader* reader) {
    steadyd_detach_(reader);
    free(reader->pixels);
    reader->pixels = NULL;
}

/* NOLINTEND(modernize-use-nullptr) */
