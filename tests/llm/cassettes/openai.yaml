interactions:
- request:
    body: '{"model":"test-model","stream":true,"messages":[{"role":"system","content":"Count
      the wolves."},{"role":"user","content":"Two wolves."}],"max_tokens":64000,"response_format":{"type":"json_schema","json_schema":{"name":"reply","schema":{"properties":{"wolves":{"type":"integer","description":"{\"minimum\":
      0}"},"note":{"type":"string","description":"{\"default\": \"\"}"}},"required":["wolves","note"],"type":"object","additionalProperties":false},"strict":true}},"stream_options":{"include_usage":true}}'
    headers:
      content-type:
      - application/json
    method: POST
    uri: http://127.0.0.1:42569/v1/chat/completions
  response:
    body:
      string: '{"error": {"message": "Slow down", "type": "rate_limit_error", "param":
        null, "code": "rate_limit_error"}}'
    headers:
      content-type:
      - application/json
      retry-after:
      - '7'
    status:
      code: 429
      message: Too Many Requests
- request:
    body: '{"model":"test-model","stream":true,"messages":[{"role":"system","content":"Count
      the wolves."},{"role":"user","content":"Two wolves."}],"max_tokens":64000,"response_format":{"type":"json_schema","json_schema":{"name":"reply","schema":{"properties":{"wolves":{"type":"integer","description":"{\"minimum\":
      0}"},"note":{"type":"string","description":"{\"default\": \"\"}"}},"required":["wolves","note"],"type":"object","additionalProperties":false},"strict":true}},"stream_options":{"include_usage":true}}'
    headers:
      content-type:
      - application/json
    method: POST
    uri: http://127.0.0.1:42569/v1/chat/completions
  response:
    body:
      string: 'data: {"id": "chatcmpl-1", "object": "chat.completion.chunk", "created":
        0, "model": "test-model-1", "choices": [{"index": 0, "delta": {"role": "assistant"},
        "finish_reason": null}]}


        data: {"id": "chatcmpl-1", "object": "chat.completion.chunk", "created": 0,
        "model": "test-model-1", "choices": [{"index": 0, "delta": {"content": "{\"wol"},
        "finish_reason": null}]}


        data: {"id": "chatcmpl-1", "object": "chat.completion.chunk", "created": 0,
        "model": "test-model-1", "choices": [{"index": 0, "delta": {"content": "ves\":"},
        "finish_reason": null}]}


        data: {"id": "chatcmpl-1", "object": "chat.completion.chunk", "created": 0,
        "model": "test-model-1", "choices": [{"index": 0, "delta": {"content": " 2}"},
        "finish_reason": null}]}


        data: {"id": "chatcmpl-1", "object": "chat.completion.chunk", "created": 0,
        "model": "test-model-1", "choices": [{"index": 0, "delta": {}, "finish_reason":
        "stop"}]}


        data: {"id": "chatcmpl-1", "object": "chat.completion.chunk", "created": 0,
        "model": "test-model-1", "choices": [], "usage": {"prompt_tokens": 1000, "completion_tokens":
        20, "total_tokens": 1020, "prompt_tokens_details": {"cached_tokens": 600}}}


        data: [DONE]


        '
    headers:
      content-type:
      - text/event-stream
    status:
      code: 200
      message: OK
version: 1
