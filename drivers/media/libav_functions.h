// libav's functions, loaded when the first of them is called.
//
// libav brings over a hundred libraries with it. They would take most of the program's start and a
// fair part of its memory, and a camera's way to a virtual webcam needs none of them.
//
// Each name below hides the C function of that name, so calls are written as usual. A function that
// is missing from the list fails to link.
#pragma once

extern "C" {
#include <libavcodec/avcodec.h>
#include <libavcodec/bsf.h>
#include <libavformat/avformat.h>
#include <libavutil/hwcontext.h>
#include <libavutil/opt.h>
#include <libavutil/pixdesc.h>
#include <libavutil/spherical.h>
#include <libswscale/swscale.h>
}

#include <cstdint>
#include <cstdio>

namespace steadyd::drivers {

/// Throws std::runtime_error if libav is not installed, or has no such function.
void* find_in_libav(const char* name);

// C++ calls an object by way of its conversion to a pointer to a function.
#define STEADYD_LIBAV_FUNCTION(name)                           \
    inline constexpr struct Lazy_##name {                      \
        using Pointer = decltype(&::name);                     \
        operator Pointer() const {                             \
            static void* const address = find_in_libav(#name); \
            return reinterpret_cast<Pointer>(address);         \
        }                                                      \
    } name

STEADYD_LIBAV_FUNCTION(av_bsf_free);
STEADYD_LIBAV_FUNCTION(av_bsf_init);
STEADYD_LIBAV_FUNCTION(av_bsf_list_parse_str);
STEADYD_LIBAV_FUNCTION(av_bsf_receive_packet);
STEADYD_LIBAV_FUNCTION(av_bsf_send_packet);
STEADYD_LIBAV_FUNCTION(av_buffer_unref);
STEADYD_LIBAV_FUNCTION(av_codec_is_encoder);
STEADYD_LIBAV_FUNCTION(av_codec_iterate);
STEADYD_LIBAV_FUNCTION(av_dict_copy);
STEADYD_LIBAV_FUNCTION(av_dict_free);
STEADYD_LIBAV_FUNCTION(av_dict_get);
STEADYD_LIBAV_FUNCTION(av_dict_set);
STEADYD_LIBAV_FUNCTION(av_dict_set_int);
STEADYD_LIBAV_FUNCTION(av_dynarray_add_nofree);
STEADYD_LIBAV_FUNCTION(av_filename_number_test);
STEADYD_LIBAV_FUNCTION(av_find_input_format);
STEADYD_LIBAV_FUNCTION(av_frame_alloc);
STEADYD_LIBAV_FUNCTION(av_frame_free);
STEADYD_LIBAV_FUNCTION(av_frame_get_buffer);
STEADYD_LIBAV_FUNCTION(av_frame_get_side_data);
STEADYD_LIBAV_FUNCTION(av_frame_make_writable);
STEADYD_LIBAV_FUNCTION(av_free);
STEADYD_LIBAV_FUNCTION(av_get_pix_fmt);
STEADYD_LIBAV_FUNCTION(av_get_pix_fmt_name);
STEADYD_LIBAV_FUNCTION(av_guess_frame_rate);
STEADYD_LIBAV_FUNCTION(av_hwdevice_ctx_create);
STEADYD_LIBAV_FUNCTION(av_hwframe_ctx_alloc);
STEADYD_LIBAV_FUNCTION(av_hwframe_ctx_init);
STEADYD_LIBAV_FUNCTION(av_hwframe_get_buffer);
STEADYD_LIBAV_FUNCTION(av_hwframe_transfer_data);
STEADYD_LIBAV_FUNCTION(av_interleaved_write_frame);
STEADYD_LIBAV_FUNCTION(av_log_format_line2);
STEADYD_LIBAV_FUNCTION(av_log_set_callback);
STEADYD_LIBAV_FUNCTION(av_mallocz);
STEADYD_LIBAV_FUNCTION(av_memdup);
STEADYD_LIBAV_FUNCTION(av_opt_get);
STEADYD_LIBAV_FUNCTION(av_opt_set);
STEADYD_LIBAV_FUNCTION(av_opt_set_double);
STEADYD_LIBAV_FUNCTION(av_opt_set_int);
STEADYD_LIBAV_FUNCTION(av_packet_alloc);
STEADYD_LIBAV_FUNCTION(av_packet_clone);
STEADYD_LIBAV_FUNCTION(av_packet_free);
STEADYD_LIBAV_FUNCTION(av_packet_get_side_data);
STEADYD_LIBAV_FUNCTION(av_packet_rescale_ts);
STEADYD_LIBAV_FUNCTION(av_packet_unref);
STEADYD_LIBAV_FUNCTION(av_pix_fmt_desc_get);
STEADYD_LIBAV_FUNCTION(av_read_frame);
STEADYD_LIBAV_FUNCTION(av_reduce);
STEADYD_LIBAV_FUNCTION(av_rescale_q);
STEADYD_LIBAV_FUNCTION(av_spherical_projection_name);
STEADYD_LIBAV_FUNCTION(av_strdup);
STEADYD_LIBAV_FUNCTION(av_strerror);
STEADYD_LIBAV_FUNCTION(av_version_info);
STEADYD_LIBAV_FUNCTION(av_write_frame);
STEADYD_LIBAV_FUNCTION(av_write_trailer);
STEADYD_LIBAV_FUNCTION(avcodec_alloc_context3);
STEADYD_LIBAV_FUNCTION(avcodec_find_decoder);
STEADYD_LIBAV_FUNCTION(avcodec_find_encoder_by_name);
STEADYD_LIBAV_FUNCTION(avcodec_free_context);
STEADYD_LIBAV_FUNCTION(avcodec_get_hw_config);
STEADYD_LIBAV_FUNCTION(avcodec_get_name);
STEADYD_LIBAV_FUNCTION(avcodec_open2);
STEADYD_LIBAV_FUNCTION(avcodec_parameters_copy);
STEADYD_LIBAV_FUNCTION(avcodec_parameters_free);
STEADYD_LIBAV_FUNCTION(avcodec_parameters_from_context);
STEADYD_LIBAV_FUNCTION(avcodec_parameters_to_context);
STEADYD_LIBAV_FUNCTION(avcodec_receive_frame);
STEADYD_LIBAV_FUNCTION(avcodec_receive_packet);
STEADYD_LIBAV_FUNCTION(avcodec_send_frame);
STEADYD_LIBAV_FUNCTION(avcodec_send_packet);
STEADYD_LIBAV_FUNCTION(avformat_alloc_context);
STEADYD_LIBAV_FUNCTION(avformat_alloc_output_context2);
STEADYD_LIBAV_FUNCTION(avformat_close_input);
STEADYD_LIBAV_FUNCTION(avformat_find_stream_info);
STEADYD_LIBAV_FUNCTION(avformat_free_context);
STEADYD_LIBAV_FUNCTION(avformat_index_get_entries_count);
STEADYD_LIBAV_FUNCTION(avformat_index_get_entry);
STEADYD_LIBAV_FUNCTION(avformat_new_stream);
STEADYD_LIBAV_FUNCTION(avformat_open_input);
STEADYD_LIBAV_FUNCTION(avformat_write_header);
STEADYD_LIBAV_FUNCTION(avio_close_dyn_buf);
STEADYD_LIBAV_FUNCTION(avio_closep);
STEADYD_LIBAV_FUNCTION(avio_open);
STEADYD_LIBAV_FUNCTION(avio_open2);
STEADYD_LIBAV_FUNCTION(avio_open_dyn_buf);
STEADYD_LIBAV_FUNCTION(avio_rb32);
STEADYD_LIBAV_FUNCTION(avio_rb64);
STEADYD_LIBAV_FUNCTION(avio_read);
STEADYD_LIBAV_FUNCTION(avio_seek);
STEADYD_LIBAV_FUNCTION(avio_size);
STEADYD_LIBAV_FUNCTION(sws_alloc_context);
STEADYD_LIBAV_FUNCTION(sws_freeContext);
STEADYD_LIBAV_FUNCTION(sws_getCoefficients);
STEADYD_LIBAV_FUNCTION(sws_init_context);
STEADYD_LIBAV_FUNCTION(sws_scale);
STEADYD_LIBAV_FUNCTION(sws_setColorspaceDetails);

#if LIBAVCODEC_VERSION_INT >= AV_VERSION_INT(60, 31, 0)
STEADYD_LIBAV_FUNCTION(av_packet_side_data_get);
STEADYD_LIBAV_FUNCTION(av_packet_side_data_new);
#else
STEADYD_LIBAV_FUNCTION(av_stream_get_side_data);
STEADYD_LIBAV_FUNCTION(av_stream_new_side_data);
#endif
#if LIBAVCODEC_VERSION_INT >= AV_VERSION_INT(61, 13, 100)
STEADYD_LIBAV_FUNCTION(avcodec_get_supported_config);
#endif

#undef STEADYD_LIBAV_FUNCTION

/// libav's own is inline, and calls the C function.
inline std::int64_t avio_tell(AVIOContext& stream) {
    return avio_seek(&stream, 0, SEEK_CUR);
}

}  // namespace steadyd::drivers
