package io.dbload.job.connector.files.json;

import com.fasterxml.jackson.core.JsonToken;
import io.dbload.job.spi.NameMatcher;
import java.util.regex.Pattern;
import org.apache.commons.lang3.StringUtils;

/**
 * Recognizes the members in which an API or a program says something about its rows. The value counts as well as the
 * name, since an order has a status and a total too.
 */
final class ResponseMetadata {
    private static final Pattern ANY_VALUE = Pattern.compile(
            "odata.*|(next|prev|previous)(page|cursor|token|link|url)*|(page|continuation)(token|info)|pagination|paging|meta(data)?|links|cursor|has(more|next|prev|previous)(page)?|success|ok|errors?|schema|(api)?version|object|kind|etag|timedout|shards|maxscore");
    private static final Pattern COUNT = Pattern.compile(
            "(total|item|row|record|result|page)?count|total(pages|results|records|rows|items|hits|entries|elements|size)?|(current|first|last|num|per|resultsper|itemsper)?pages?|page(size|number|num|index)|offset|limit|skip|took");
    private static final Pattern SUCCESS = Pattern.compile("(?i)ok|success(ful)?|true|20\\d");

    private ResponseMetadata() {}

    static boolean is(String name, JsonOutline value) {
        String key = NameMatcher.normalize(name);
        if (COUNT.matcher(key).matches()) {
            return value.token() == JsonToken.VALUE_NULL || value.isObject() || StringUtils.isNumeric(value.text());
        }
        return StringUtils.equalsAny(key, "status", "statuscode")
                ? SUCCESS.matcher(value.text()).matches()
                : ANY_VALUE.matcher(key).matches();
    }
}
