interactions:
- request:
    body: '{"max_tokens":64000,"messages":[{"role":"user","content":[{"type":"text","text":"Two
      wolves.","cache_control":{"type":"ephemeral"}}]}],"model":"test-model","output_config":{"format":{"type":"json_schema","schema":{"properties":{"wolves":{"type":"integer","description":"{\"minimum\":
      0}"},"note":{"type":"string","description":"{\"default\": \"\"}"}},"required":["wolves"],"type":"object","additionalProperties":false}}},"stream":true,"system":[{"type":"text","text":"Count
      the wolves.","cache_control":{"type":"ephemeral"}}]}'
    headers:
      content-type:
      - application/json
    method: POST
    uri: http://127.0.0.1:32995/v1/messages
  response:
    body:
      string: '{"type": "error", "error": {"type": "rate_limit_error", "message":
        "Slow down"}}'
    headers:
      content-type:
      - application/json
      retry-after:
      - '7'
    status:
      code: 429
      message: Too Many Requests
- request:
    body: '{"max_tokens":64000,"messages":[{"role":"user","content":[{"type":"text","text":"Two
      wolves.","cache_control":{"type":"ephemeral"}}]}],"model":"test-model","output_config":{"format":{"type":"json_schema","schema":{"properties":{"wolves":{"type":"integer","description":"{\"minimum\":
      0}"},"note":{"type":"string","description":"{\"default\": \"\"}"}},"required":["wolves"],"type":"object","additionalProperties":false}}},"stream":true,"system":[{"type":"text","text":"Count
      the wolves.","cache_control":{"type":"ephemeral"}}]}'
    headers:
      content-type:
      - application/json
    method: POST
    uri: http://127.0.0.1:32995/v1/messages
  response:
    body:
      string: 'event: message_start

        data: {"type": "message_start", "message": {"id": "msg_1", "type": "message",
        "role": "assistant", "content": [], "model": "test-model-1", "usage": {"input_tokens":
        100, "cache_creation_input_tokens": 300, "cache_read_input_tokens": 600, "output_tokens":
        1}}}


        event: content_block_start

        data: {"type": "content_block_start", "index": 0, "content_block": {"type":
        "thinking", "thinking": ""}}


        event: content_block_delta

        data: {"type": "content_block_delta", "index": 0, "delta": {"type": "thinking_delta",
        "thinking": "Hm."}}


        event: content_block_stop

        data: {"type": "content_block_stop", "index": 0}


        event: ping

        data: {"type": "ping"}


        event: content_block_start

        data: {"type": "content_block_start", "index": 1, "content_block": {"type":
        "text", "text": ""}}


        event: content_block_delta

        data: {"type": "content_block_delta", "index": 1, "delta": {"type": "text_delta",
        "text": "{\"wol"}}


        event: content_block_delta

        data: {"type": "content_block_delta", "index": 1, "delta": {"type": "text_delta",
        "text": "ves\":"}}


        event: content_block_delta

        data: {"type": "content_block_delta", "index": 1, "delta": {"type": "text_delta",
        "text": " 2}"}}


        event: content_block_stop

        data: {"type": "content_block_stop", "index": 1}


        event: message_delta

        data: {"type": "message_delta", "delta": {"stop_reason": "end_turn"}, "usage":
        {"output_tokens": 20}}


        event: message_stop

        data: {"type": "message_stop"}


        '
    headers:
      content-type:
      - text/event-stream
    status:
      code: 200
      message: OK
version: 1
