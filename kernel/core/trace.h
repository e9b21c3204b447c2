/* SPDX-License-Identifier: GPL-2.0 */
#undef TRACE_SYSTEM
#define TRACE_SYSTEM nvme_autodisc

#if !defined(_AD_TRACE_H) || defined(TRACE_HEADER_MULTI_READ)
#define _AD_TRACE_H

#include <linux/tracepoint.h>

#include "core/route.h"
#include "core/status.h"

TRACE_EVENT(nvme_autodisc_probe,
	    TP_PROTO(const struct ad_route *route, int err),
	    TP_ARGS(route, err),
	    TP_STRUCT__entry(__array(char, route, AD_ROUTE_SIZE)
			     __field(int, ifindex)
			     __field(int, err)),
	    TP_fast_assign(ad_route_print(__entry->route, route);
			   __entry->ifindex = route->ifindex;
			   __entry->err = err;),
	    TP_printk("%s ifindex=%d err=%d",
		      __entry->route, __entry->ifindex, __entry->err));

DECLARE_EVENT_CLASS(nvme_autodisc_state,
		    TP_PROTO(u32 id, const struct ad_status *status),
		    TP_ARGS(id, status),
		    TP_STRUCT__entry(__field(u32, id)
				     __array(char, state, 16)
				     __field(u32, reason)
				     __field(int, err)),
		    TP_fast_assign(__entry->id = id;
				   strscpy(__entry->state, ad_status_state_name(status->state), 16);
				   __entry->reason = status->reason;
				   __entry->err = status->err;),
		    TP_printk("id=%u state=%s reason=%u err=%d",
			      __entry->id, __entry->state, __entry->reason, __entry->err));

DEFINE_EVENT(nvme_autodisc_state, nvme_autodisc_endpoint,
	     TP_PROTO(u32 id, const struct ad_status *status),
	     TP_ARGS(id, status));

DEFINE_EVENT(nvme_autodisc_state, nvme_autodisc_ctrl,
	     TP_PROTO(u32 id, const struct ad_status *status),
	     TP_ARGS(id, status));

TRACE_EVENT(nvme_autodisc_log,
	    TP_PROTO(u32 id, u64 genctr, u32 entries),
	    TP_ARGS(id, genctr, entries),
	    TP_STRUCT__entry(__field(u32, id)
			     __field(u32, entries)
			     __field(u64, genctr)),
	    TP_fast_assign(__entry->id = id;
			   __entry->entries = entries;
			   __entry->genctr = genctr;),
	    TP_printk("id=%u genctr=%llu entries=%u",
		      __entry->id, __entry->genctr, __entry->entries));

#endif /* _AD_TRACE_H */

#undef TRACE_INCLUDE_PATH
#define TRACE_INCLUDE_PATH core
#define TRACE_INCLUDE_FILE trace
#include <trace/define_trace.h>
