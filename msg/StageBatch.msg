# Private: what one node hands to the next, on hidden topics. Its content may change in any release.
uint8[] data  # [bytes] MessagePack
