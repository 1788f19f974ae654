openapi: 3.1.0
info:
  title: acweb
  version: "1"
  description: The provisioning API of acd. The manual's web.md has its roles, errors and limits.
security: [token: []]

x-shorthands:
  - &text {type: [string, "null"]}
  - &number {type: [integer, "null"]}
  - &flag {type: boolean}
  - &words {type: array, items: {type: string}}
  - &secret {type: [string, "null"], writeOnly: true}
  - &closed {type: object, additionalProperties: false}

paths:
  /v1/token:
    get:
      summary: The caller's own token
      x-least-role: viewer
      responses:
        "200": {$ref: "#/components/responses/Token"}
        default: {$ref: "#/components/responses/Error"}
  /v1/status:
    get:
      summary: acd's state and totals, from a standby too
      x-least-role: viewer
      responses:
        "200": {$ref: "#/components/responses/Status"}
        default: {$ref: "#/components/responses/Error"}
  /v1/events:
    get:
      summary: Fraud and audit events, newest first
      x-least-role: viewer
      parameters:
        - {in: query, name: subscriber, schema: {type: string}, description: "A MIN, an IMSI or an NAI"}
        - {in: query, name: peer, schema: {type: string}, description: "A peer's name"}
        - {in: query, name: kind, schema: {type: string}, description: "Such as clone_suspected"}
        - {in: query, name: severity, schema: {type: string}, description: "notice, warning, alert or audit"}
        - {in: query, name: only_fraud, schema: {type: boolean}, description: "Only warnings and alerts"}
        - {in: query, name: since, schema: {type: string}, description: "Like 2026-01-31T12:00:00Z, or an age like 24h"}
        - {in: query, name: until, schema: {type: string}, description: "Likewise"}
        - $ref: "#/components/parameters/limit"
        - {in: query, name: before, schema: {type: integer}, description: "The last page's next"}
      responses:
        "200": {$ref: "#/components/responses/Events"}
        default: {$ref: "#/components/responses/Error"}
  /v1/subscribers:
    get:
      summary: The subscribers that match every filter
      x-least-role: viewer
      parameters:
        - {in: query, name: mdn, schema: {type: string}, description: "A directory number"}
        - {in: query, name: esn, schema: {type: string}, description: "Hexadecimal or decimal"}
        - {in: query, name: meid, schema: {type: string}, description: "Likewise"}
        - {in: query, name: iccid, schema: {type: string}, description: "A card's serial number"}
        - {in: query, name: prefix, schema: {type: string}, description: "The start of a MIN, an IMSI or an NAI"}
        - {in: query, name: state, schema: {type: string}, description: "active, barred, or clone"}
        - {in: query, name: peer, schema: {type: string}, description: "The peer that serves it"}
        - $ref: "#/components/parameters/limit"
        - {in: query, name: after, schema: {type: integer}, description: "The last page's next"}
      responses:
        "200": {$ref: "#/components/responses/Subscribers"}
        default: {$ref: "#/components/responses/Error"}
    post:
      summary: Add a subscriber; 409 if it exists
      x-least-role: provisioner
      requestBody: {$ref: "#/components/requestBodies/Fields"}
      responses:
        "201": {$ref: "#/components/responses/Subscriber"}
        default: {$ref: "#/components/responses/Error"}
  /v1/subscribers/{id}:
    parameters: [$ref: "#/components/parameters/id"]
    get:
      summary: Show a subscriber, less its secrets
      x-least-role: viewer
      responses:
        "200": {$ref: "#/components/responses/Subscriber"}
        default: {$ref: "#/components/responses/Error"}
    patch:
      summary: Change the fields that are given; null clears one
      x-least-role: provisioner
      requestBody: {$ref: "#/components/requestBodies/Fields"}
      responses:
        "200": {$ref: "#/components/responses/Subscriber"}
        default: {$ref: "#/components/responses/Error"}
    delete:
      summary: Delete a subscriber and its keys
      x-least-role: provisioner
      responses:
        "200": {$ref: "#/components/responses/Deleted"}
        default: {$ref: "#/components/responses/Error"}
  /v1/subscribers/{id}/explain:
    parameters: [$ref: "#/components/parameters/id"]
    get:
      summary: Why it was challenged or refused, even as unknown
      x-least-role: viewer
      responses:
        "200": {$ref: "#/components/responses/Explanation"}
        default: {$ref: "#/components/responses/Error"}
  /v1/subscribers/{id}/bar:
    parameters: [$ref: "#/components/parameters/id"]
    post:
      summary: Refuse it all service
      x-least-role: support
      requestBody:
        content:
          application/json:
            schema: {type: object, additionalProperties: false, properties: {reason: {type: string}}}
      responses:
        "200": {$ref: "#/components/responses/Subscriber"}
        default: {$ref: "#/components/responses/Error"}
  /v1/subscribers/{id}/unbar:
    parameters: [$ref: "#/components/parameters/id"]
    post:
      summary: Lift its bar, and forget its strikes
      x-least-role: support
      responses:
        "200": {$ref: "#/components/responses/Subscriber"}
        default: {$ref: "#/components/responses/Error"}
  /v1/subscribers/{id}/ssd-update:
    parameters: [$ref: "#/components/parameters/id"]
    post:
      summary: Order an SSD update
      x-least-role: support
      responses:
        "200": {$ref: "#/components/responses/Subscriber"}
        default: {$ref: "#/components/responses/Error"}
  /v1/subscribers/{id}/ssd-withdraw:
    parameters: [$ref: "#/components/parameters/id"]
    post:
      summary: Take the SSD back from the peer that holds it
      x-least-role: support
      responses:
        "200": {$ref: "#/components/responses/Subscriber"}
        default: {$ref: "#/components/responses/Error"}
  /v1/subscribers/{id}/challenge:
    parameters: [$ref: "#/components/parameters/id"]
    post:
      summary: Order a unique challenge
      x-least-role: support
      responses:
        "200": {$ref: "#/components/responses/Subscriber"}
        default: {$ref: "#/components/responses/Error"}
  /v1/subscribers/{id}/count-update:
    parameters: [$ref: "#/components/parameters/id"]
    post:
      summary: Order a COUNT update
      x-least-role: support
      responses:
        "200": {$ref: "#/components/responses/Subscriber"}
        default: {$ref: "#/components/responses/Error"}

components:
  securitySchemes:
    token: {type: http, scheme: bearer}
  parameters:
    id: {in: path, name: id, required: true, schema: {type: string}, description: "A MIN, an IMSI or an NAI"}
    limit: {in: query, name: limit, schema: {type: integer, minimum: 1, maximum: 1000, default: 100}}
  requestBodies:
    Fields:
      description: The columns of an import, which acctl(8) describes.
      required: true
      content:
        application/json:
          schema:
            <<: *closed
            properties:
              min: *text
              imsi: *text
              nai: *text
              service_nai: *text
              esn: *text
              meid: *text
              mdn: *text
              a_key: *secret
              ssd: *secret
              k: *secret
              op: *secret
              opc: *secret
              chap_secret: *secret
              service_secret: *secret
              mn_ha_key: *secret
              aka_algorithm: *text
              amf: *text
              sqn: *text
              require_scheme: *text
              iccid: *text
              note: *text
              bar_note: *text
              profile: *text
              ip_address: *text
              count: *number
              res_length: *number
              mn_ha_spi: *number
              femtocell: *flag
              barred: *flag
              bind_hardware: *flag
              schemes: *words
              mscids: *words
              barred_domains: *words
  responses:
    Error:
      description: A refusal. `field` is the one to blame, if any is.
      content:
        application/json:
          schema:
            <<: *closed
            properties:
              error: *text
              field: *text
              code:
                enum: [invalid, bad_token, forbidden, not_found, no_such_route, exists, wrong_state,
                       too_many_failures, down, standby, store_failed, busy, outcome_unknown]
    Token:
      description: Its name and role.
      content:
        application/json:
          schema:
            <<: *closed
            properties:
              name: *text
              made_at: *text
              role: {enum: [viewer, support, provisioner]}
    Subscriber:
      description: The subscriber. After a change it also has `changed`, and may have `warnings`.
      content:
        application/json:
          schema: {$ref: "#/components/schemas/Subscriber"}
    Subscribers:
      description: A page. `next` is null when there is no more.
      content:
        application/json:
          schema:
            <<: *closed
            properties:
              subscribers: {type: array, items: {$ref: "#/components/schemas/Subscriber"}}
              next: *number
    Deleted:
      description: The names that it had.
      content:
        application/json:
          schema:
            <<: *closed
            properties:
              min: *text
              imsi: *text
              nai: *text
              changed: *flag
    Events:
      description: A page. `next` is null when there is no more.
      content:
        application/json:
          schema:
            <<: *closed
            properties:
              events: {type: array, items: {$ref: "#/components/schemas/Event"}}
              next: *number
    Explanation:
      description: Its standing in sentences, its latest accesses, and its last ten events.
      content:
        application/json:
          schema:
            <<: *closed
            properties:
              min: *text
              imsi: *text
              nai: *text
              standing: *words
              accesses: {type: array, items: {$ref: "#/components/schemas/Access"}}
              events: {type: array, items: {$ref: "#/components/schemas/Event"}}
    Status:
      description: Totals since acd started.
      content:
        application/json:
          schema:
            <<: *closed
            properties:
              state: {enum: [serving, standby, store_failed]}
              version: *text
              mode: *text
              pid: *number
              uptime_seconds: *number
              subscribers: *number
              keys_in_stock: *number
              waiting_directives: *number
              connections: *number
              peers: {type: array, items: {$ref: "#/components/schemas/Peer"}}
              associations: {type: array, items: {$ref: "#/components/schemas/Association"}}
              reply_times: {$ref: "#/components/schemas/Times"}
              commit_times: {$ref: "#/components/schemas/Times"}
  schemas:
    Subscriber:
      <<: *closed
      properties:
        min: *text
        imsi: *text
        nai: *text
        service_nai: *text
        esn: *text
        meid: *text
        mdn: *text
        iccid: *text
        note: *text
        state: {enum: [active, barred]}
        bar_reason: *text
        bar_note: *text
        barred_domains: *words
        mscids: *words
        schemes: *words
        require_scheme: *text
        profile: *text
        ip_address: *text
        bind_hardware: *flag
        femtocell: *flag
        has_a_key: *flag
        has_chap_secret: *flag
        has_service_secret: *flag
        has_mn_ha_key: *flag
        mn_ha_spi: *number
        count: *number
        strikes: *number
        forks: *number
        ssd_state: *text
        ssd_set_at: *text
        ssd_update_due: *flag
        ssd_update_pending: *flag
        ssd_update_reason: *text
        ssd_shared_with: *text
        ssd_shared_with_vlr: *text
        otasp_open_until: *text
        aka_algorithm: *text
        amf: *text
        sqn: *text
        serving_peer: *text
        serving_vlr: *text
        serving_mscid: *text
        gsup_msc: *text
        gsup_sgsn: *text
        mme: *text
        s6d_sgsn: *text
        aaa_server: *text
        scscf: *text
        last_proven_at: *text
        changed: *flag
        warnings: {type: array, items: {type: object, required: [kind, text]}}
    Access:
      <<: *closed
      description: One access, or several in a row that were alike. The time is that of the last.
      properties:
        time: *text
        after_event: {type: integer, description: The serial of the newest event then}
        kind: {enum: [registration, call, page_response, access, aka_vectors, packet_data, scheme]}
        outcome: {enum: [ok, challenge, ssd_update, denied, rejected, overload, failure]}
        count: *number
        peer: *text
        vlr: *text
    Event:
      <<: *closed
      properties:
        serial: *number
        time: *text
        severity: *text
        kind: *text
        peer: *text
        min: *text
        imsi: *text
        nai: *text
        detail: *text
        meaning: *text
        advice: *text
        uid: *number
        token: *text
    Peer:
      <<: *closed
      properties:
        name: *text
        connections: *number
        requests: *number
        outcomes: {type: object, additionalProperties: {type: integer}}
    Association:
      <<: *closed
      properties:
        peer: *text
        address: *text
        port: *number
        opened_by: *text
        state: *text
    Times:
      description: >-
        A histogram of microseconds. Item i counts the time i if i is under 8. Any other counts those
        under (i mod 8 + 9) × 2^(i div 8 − 1) that no earlier item does.
      type: array
      items: {type: integer}
