/* SPDX-License-Identifier: GPL-2.0 */
#undef TRACE_SYSTEM
#define TRACE_SYSTEM cfa

#if !defined(_TRACE_CFA_H) || defined(TRACE_HEADER_MULTI_READ)
#define _TRACE_CFA_H

#include <linux/mfd/cfa_protocol.h>
#include <linux/tracepoint.h>

DECLARE_EVENT_CLASS(cfa_packet,
		    TP_PROTO(const char *port, const struct cfa_packet *packet),
		    TP_ARGS(port, packet),
		    TP_STRUCT__entry(__array(char, port, 24)
				     __field(u8, type)
				     __field(u8, len)
				     __array(u8, data, CFA_MAX_DATA)),
		    TP_fast_assign(strscpy(__entry->port, port, sizeof(__entry->port));
				   __entry->type = packet->type;
				   __entry->len = packet->len;
				   memcpy(__entry->data, packet->data, packet->len);),
		    TP_printk("%s type=0x%02x data=[%s]", __entry->port, __entry->type,
			      __print_hex(__entry->data, __entry->len)));

DEFINE_EVENT(cfa_packet, cfa_tx,
	     TP_PROTO(const char *port, const struct cfa_packet *packet),
	     TP_ARGS(port, packet));

DEFINE_EVENT(cfa_packet, cfa_rx,
	     TP_PROTO(const char *port, const struct cfa_packet *packet),
	     TP_ARGS(port, packet));

DEFINE_EVENT(cfa_packet, cfa_timeout,
	     TP_PROTO(const char *port, const struct cfa_packet *packet),
	     TP_ARGS(port, packet));

TRACE_EVENT(cfa_state,
	    TP_PROTO(const char *port, const char *from, const char *event, const char *to),
	    TP_ARGS(port, from, event, to),
	    TP_STRUCT__entry(__array(char, port, 24)
			     __array(char, from, 16)
			     __array(char, event, 16)
			     __array(char, to, 16)),
	    TP_fast_assign(strscpy(__entry->port, port, sizeof(__entry->port));
			   strscpy(__entry->from, from, sizeof(__entry->from));
			   strscpy(__entry->event, event, sizeof(__entry->event));
			   strscpy(__entry->to, to, sizeof(__entry->to));),
	    TP_printk("%s %s --%s--> %s", __entry->port, __entry->from, __entry->event,
		      __entry->to));

#endif

#include <trace/define_trace.h>
