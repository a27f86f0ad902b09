"""The English sentences of the cycle and the service, with their Traditional Chinese.

The first template that fits is used. A field's name, less any digits, is its key in `FIELDS`.
"""

VARIABLES = {"stage": "水位", "discharge": "流量", "rain": "雨量"}
FIELDS = {
    "n": r"[-+]?[\d.]+(?:e[-+]\d+)?",
    "id": r"\S+?",
    "name": ".+?",
    "variable": "|".join(VARIABLES),
    "clause": ".+?",
    "section": "section .+?",
}
NESTED = {"clause", "section"}  # translated in their turn

_REASONS = {
    "no {variable} for {n} h": "已 {n} 小時無{variable}資料",
    "no {variable} for {n} min": "已 {n} 分鐘無{variable}資料",
    "no {variable} yet": "尚無{variable}資料",
    "{variable} not used: {clause}": "{variable}未採用：{clause}",
    "a forecast of {variable} not used: {clause}": "外部{variable}預報未採用：{clause}",
    "{n1} of {n2} rain readings missing": "{n2} 筆雨量資料中缺 {n1} 筆",
    "{n} mm of rain was counted after its hour": "有 {n} 毫米雨量在所屬時段之後才計入",
    "rain comes every {n1} min, and is taken so, but every_min says {n2}": (
        "雨量每 {n1} 分鐘一筆，已依此計算，但 every_min 設為 {n2}"
    ),
    "the model cannot explain {n} m of its stage": "水位有 {n} 公尺的差距，模式無法解釋",
    "its stage is {n} m from the routed one, and levels near it follow": (
        "本站水位與演算水位相差 {n} 公尺，附近水位已隨之調整"
    ),
    "{n} of the slopes may be wetter than shown: some rain was not measured": (
        "部分降雨未經觀測，{n} 處邊坡的實際含水量可能高於所示"
    ),
    "above the record that the river was fitted on, which reached {n} m": (
        "高於率定所用紀錄的最高水位 {n} 公尺"
    ),
    "rating extended above its table, which ends at {n} m": "率定曲線已外插至上限 {n} 公尺以上",
    "rating extended below its table, which starts at {n} m": "率定曲線已外插至下限 {n} 公尺以下",
    "cannot start without its stage, or a mean_stage_m": "無水位且未設 mean_stage_m，無法起算",
    "the model failed, and starts afresh in the next hour": "模式計算失敗，將於下一小時重新起算",
    "{clause} in the past hour; restarted from a steady profile": (
        "{clause}（過去一小時）；已由定量流水面線重新起算"
    ),
    "routing: {clause}": "河道演算：{clause}",
    "the solver did not converge": "數值解未收斂",
    "no steady profile to start from, near {section}": "{section}附近求不出起算用的定量流水面線",
    "the starting profile wavers by {n} m near {section}": "{section}附近起始水位振盪 {n} 公尺",
    "{n1} of {n2} members failed and were replaced": "{n2} 個系集成員中有 {n1} 個計算失敗，已替換",
    "water balance off by {n}%": "水量平衡誤差 {n}%",
    "outlet of {name}: {clause}": "{name} 河段出口：{clause}",
    "{section} and {n} more: {clause}": "{section}及另外 {n} 個斷面：{clause}",
    "{section}: {clause}": "{section}：{clause}",
    "section {name1} of {name2}": "{name2} 河段 {name1} 斷面",
    "water above the end of the survey, held by vertical walls": "水位超出測量範圍，以垂直岸壁計算",
}

_DOUBTS = {
    "flagged 'rejected'": "已由值班人員剔除",
    "flagged 'suspended'": "測站已暫停使用",
    "flagged 'time unknown'": "觀測時間不明",
    "flagged {name}": "被標記為 {name}",
    "{n} mm is negative": "{n} 毫米為負值",
    "{n} mm is beyond any record": "{n} 毫米超出任何紀錄",
    "{n1} m is outside the possible {n2} to {n3} m; check its unit and datum_m": (
        "{n1} 公尺超出可能範圍 {n2} 至 {n3} 公尺；請檢查單位與 datum_m"
    ),
    "{n} m3/s is beyond any river": "{n} m3/s 超出任何河川的可能流量",
    "an inflow of {n} m3/s is negative": "入流量 {n} m3/s 為負值",
    "a jump of {n1} m to {n2} m": "驟變 {n1} 公尺至 {n2} 公尺",
    "a jump of {n1} m3/s to {n2} m3/s": "驟變 {n1} m3/s 至 {n2} m3/s",
    "stuck at {n1} m for {n2} h": "數值停滯在 {n1} 公尺已 {n2} 小時",
    "stuck at {n1} mm for {n2} h": "數值停滯在 {n1} 毫米已 {n2} 小時",
    "stuck at {n1} m3/s for {n2} h": "數值停滯在 {n1} m3/s 已 {n2} 小時",
    "faster than a river rises": "快於河川可能的上漲速度",
    "faster than a river falls": "快於河川可能的消退速度",
    "where at most {n} m was forecast": "而預報最高為 {n} 公尺",
    "where at least {n} m was forecast": "而預報最低為 {n} 公尺",
    "more than the rain and the other gauges bear out": "降雨與其他測站無法佐證此漲幅",
    "more than this gauge is known to fall": "超過本站已知的降幅",
    "and it has stayed there": "且之後維持不變",
    "as if its datum had moved": "疑似水尺零點變動",
    "as if it were now sent in {id}": "疑似單位改為 {id}",
    "as if it were now sent as {id}, though it is not": "疑似被誤當成以 {id} 為單位",
    "though it was moving": "但先前仍在變動",
    "though it has rained and every other gauge has risen": "但已有降雨，且其他測站皆已上漲",
    "it has stayed dry while every other gauge has caught over {n} mm": (
        "本站持續無雨，其他測站卻都已超過 {n} 毫米"
    ),
    "{n} mm, which no other gauge bears out": "{n} 毫米，無其他測站可佐證",
    "a count of {n} mm is negative": "累積雨量 {n} 毫米為負值",
    "its count fell from {n1} to {n2} mm": "累積雨量由 {n1} 降至 {n2} 毫米",
    "its count leapt from {n1} to {n2} mm": "累積雨量由 {n1} 驟增至 {n2} 毫米",
}

_PROBLEMS = {
    "no forecast yet": "尚無預報",
    "no recent {variable} from {id}": "{id} 近期無{variable}資料",
    "the {variable} from {id} is doubted: {clause}": "{id} 的{variable}可疑：{clause}",
    "the {variable} from {id} is suspended": "{id} 的{variable}已暫停使用",
    "the cycle is {n} h late": "預報作業延遲 {n} 小時",
    "the cycle has not moved for {n} s": "預報作業已停滯 {n} 秒",
    "the cycle has stopped on every river": "所有河川的預報作業皆已停止",
    "the cycle failed with {id}": "預報作業失敗（{id}）",
    "the model failed in the last cycle": "模式在上一次預報作業中計算失敗",
    "the thread {name} is dead": "執行緒 {name} 已停止",
    "not forecast until its file is mended: {name}": "設定檔修正前無法預報：{name}",
    "the system clock jumped forward by {n} h, to {id}": "系統時鐘跳快 {n} 小時，至 {id}",
    "the system clock jumped back by {n} h, to {id}": "系統時鐘倒退 {n} 小時，至 {id}",
    "the system clock is behind the last forecast, of {id}: nothing is issued until it is set "
    "right, or new readings bear it out": (
        "系統時鐘早於上一次預報（{id}）：在校正時鐘或有新觀測值佐證之前，不會發布預報"
    ),
    "{name1}: the database is damaged: stop the service, move {name2} aside, and put a backup in "
    "its place or start without one": (
        "{name1}：資料庫已損毀：請停止服務，移開 {name2}，再以備份取代，或不使用備份重新啟動"
    ),
    "{name}: check that the disk is not full and can be written": "{name}：請確認磁碟未滿且可寫入",
}

_CONNECTIONS = {
    "not connected yet": "尚未連線",
    "these messages are set aside, and not sent": "這些訊息已擱置，不會送出",
    "the service has no broker: give --mqtt": "服務未設定 MQTT 伺服器：請指定 --mqtt",
    "the broker does not answer": "MQTT 伺服器沒有回應",
    "the broker does not answer in MQTT": "伺服器未以 MQTT 協定回應",
    "the broker refused the connection: {name}": "MQTT 伺服器拒絕連線：{name}",
    "the broker refused the subscription to {name}": "MQTT 伺服器拒絕訂閱 {name}",
    "the broker refused {id}: {name}": "MQTT 伺服器拒收 {id}：{name}",
    "HTTP 410: disabled until the service restarts": "HTTP 410：已停用，直到服務重新啟動",
    "HTTP {n}": "伺服器回應 HTTP {n}",
    "not polled yet": "尚未擷取資料",
    "cannot fetch it: {clause}": "無法取得資料：{clause}",
    "no whole answer within {n} s": "{n} 秒內未收到完整回應",
    "the answer is damaged or cut off": "回應內容損毀或不完整",
    "the answer is over {n} MiB": "回應內容超過 {n} MiB",
    "the answer is a web page, and not readings": "回應內容是網頁，不是觀測資料",
    "the answer is not in the agency's format: check url": "回應內容不符該機關的格式：請檢查 url",
    "more than {n} redirects": "重新導向超過 {n} 次",
    "stopped after {n} pages: some readings may be missing": "讀取 {n} 頁後停止：觀測值可能不全",
    "every row is rejected, first: {name}": "所有資料列皆遭拒收，第一筆：{name}",
    "it answers, but has no reading for this river": "有回應，但沒有本河川的觀測值",
    "it answers, but has no reading for {name}": "有回應，但沒有 {name} 的觀測值",
    "{id1} has not advanced since {id2}": "{id1} 自 {id2} 起未再更新",
    "the payload has no field {name}": "訊息內容沒有 {name} 欄位",
    "and {n} more": "另有 {n} 項",
}

# The words of the system and of libraries, which connection errors pass on.
PASSED_ON = {
    "Connection refused": "連線遭拒",
    "Connection reset by peer": "連線遭對方重設",
    "Connection timed out": "連線逾時",
    "Network is unreachable": "網路不通",
    "No route to host": "無法連至主機",
    "Name or service not known": "無法解析主機名稱",
    "Temporary failure in name resolution": "暫時無法解析主機名稱",
    "The connection was lost.": "連線中斷",
    "ConnectTimeout": "連線逾時",
    "TimeoutError": "連線逾時",
    "ReadTimeout": "等候回應逾時",
}

CHINESE = _REASONS | _DOUBTS | _PROBLEMS | _CONNECTIONS | PASSED_ON

# How sentences are put together. One of these fits only if a clause in it is known.
JOINTS = {
    "{id}: {clause}": "{id}：{clause}",
    "{id} {variable}: {clause}": "{id} {variable}：{clause}",
    "{clause1}; {clause2}": "{clause1}；{clause2}",
    "{clause1}, {clause2}": "{clause1}，{clause2}",
}
