"""Chinese."""

from wikiidrank.core.errors import UsageError
from wikiidrank.core.text.languages.record import Language, words


def _segment(run: str) -> list[str]:
    try:
        from rjieba import cut
    except ImportError:
        raise UsageError("Chinese texts need segmenting; install wikiidrank's `zh` extra") from None
    return list(cut(run))


LANGUAGE = Language(
    "zh",
    stop_words=words(
        """的 地 得 了 着 过 在 是 和 与 及 以及 等 为 也 有 就 都 而 对 中 上 下 将 从 以 于
        这 那 其 并 不 被 把 到 我 你 他 她 它 我们 你们 他们 但 但是 或 或者 之 该 还 又 个
        一 一个 这个 那个 这些 这样 因为 所以 如果 虽然 而且 可以 已 已经 很 更 最 要 会 能 让
        给 向 由 吗 呢 吧 啊 来 去 说 没有 什么 就是 还是 不是 自己 年 月 日 后 时 所 多 则
        却 再 才"""
    ),
    segmenter=_segment,
    disambiguation_templates=("消歧义", "消歧義", "消歧义页"),
    file_namespaces=("图像", "圖像", "文件", "檔案"),
    link_trail="",
    script_variants=(
        "zh",
        "zh-hans",
        "zh-cn",
        "zh-sg",
        "zh-my",
        "zh-hant",
        "zh-tw",
        "zh-hk",
        "zh-mo",
    ),
)
