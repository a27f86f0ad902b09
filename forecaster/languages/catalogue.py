"""The English sentences of the cycle and the service, with their Traditional Chinese."""

FIELDS = {"n": r"[-+]?[\d.]+(?:e[-+]\d+)?", "id": r"\S+?", "clause": ".+?"}
NESTED = {"clause"}
CHINESE = {
    "the model failed, and starts afresh in the next hour": "模式計算失敗，將於下一小時重新啟動",
    "{id}: {clause}": "{id}：{clause}",
}
