package io.dbload.job.connector.base;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import java.util.Map;
import java.util.Optional;
import java.util.TreeMap;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class TlsSettingsTest {
    private static Map<String, String> settings(String url) {
        Map<String, String> settings = new TreeMap<>(ServerAddress.of(
                        "The Secret s",
                        key -> Optional.of(url.replace("://", "://u@h/d")).filter(uri -> key.equals("uri")),
                        null)
                .settings());
        settings.remove("user");
        return settings;
    }

    @ParameterizedTest
    @CsvSource(delimiter = '|', textBlock = """
    mysql://?ssl-mode=REQUIRED                               | {sslMode=trust}
    mysql://?sslMode=VERIFY_IDENTITY                         | {sslMode=verify-full}
    mysql://?sslmode=preferred                               | {sslMode=prefer}
    mysql://?tls=skip-verify                                 | {sslMode=trust}
    mysql://?sslaccept=strict                                | {sslMode=verify-full}
    mysql://?useSSL=true                                     | {sslMode=verify-full}
    mysql://?useSSL=false&verifyServerCertificate=false      | {sslMode=disable}
    mysql://?useSSL=true&verifyServerCertificate=false       | {sslMode=trust}
    mysql://?verifyServerCertificate=true                    | {sslMode=verify-full}
            mysql://?sslmode=require&sslaccept=strict                | {sslMode=verify-full}
            mysql://?requireSSL=true                                 | {sslMode=trust}
    mysql://?ssl-mode=REQUIRED&verifyServerCertificate=true  | {sslMode=verify-full}
    postgresql://?require_auth=scram-sha-256                 | {requireAuth=scram-sha-256}
    mysql://?useSsl=true&disableSslHostnameVerification=true | {sslMode=verify-ca}
    mysql://?ssl-ca=/ca.pem                                  | {serverSslCert=/ca.pem, sslMode=verify-ca}
    mysql://?enabledTLSProtocols=TLSv1.3&keyStore=/k         | {enabledSslProtocolSuites=TLSv1.3, keyStore=/k}
    postgresql://?sslMode=REQUIRED                           | {sslmode=require}
    postgresql://?ssl=require                                | {sslmode=require}
    postgresql://?ssl                                        | {sslmode=verify-full}
    postgresql://?ssl=true&sslmode=require&sslsni=1          | {sslmode=require}
    postgresql://?sslnegotiation=direct&sslcert=/c           | {sslNegotiation=direct, sslcert=/c}
    postgresql://?sslrootcert=system                         | {sslfactory=org.postgresql.ssl.DefaultJavaSSLFactory, sslmode=verify-full}
    """)
    void theSettingsOfOtherClientsKeepTheirMeaning(String url, String expected) {
        assertThat(settings(url)).hasToString(expected);
    }

    @ParameterizedTest
    @CsvSource(delimiter = '|', textBlock = """
    mysql://?ssl-mode=hunter2                        | ssl-mode, which has an unknown value
    mysql://?ssl-key=hunter2                         | ssl-key, which is not one that the driver knows
    mysql://?useSSL=hunter2                          | useSSL, which is neither true nor false
    mysql://?sslMode=trust&ssl-mode=DISABLED         | is given twice with different spellings
    postgresql://?sslcrl=hunter2                     | sslcrl, which is not one
    postgresql://?ssl_min_protocol_version=TLSv1.3   | ssl_min_protocol_version, which is not one
    postgresql://?sslrootcert=system&sslmode=require | needs sslmode=verify-full
    """)
    void aSettingThatTheDriverWouldIgnoreIsAnError(String url, String problem) {
        assertThatThrownBy(() -> settings(url)).hasMessageContaining(problem).hasMessageNotContaining("hunter2");
    }

    @ParameterizedTest
    @CsvSource({
        "postgresql, sslmode, verify-full, ssl, false, verify-full",
        "postgresql, sslmode, require, ssl, true, require",
        "postgresql, sslmode, prefer, ssl, true, verify-full",
        "postgresql, sslmode, verify-full, sslmode, disable, disable",
        "mariadb, sslMode, trust, verifyServerCertificate, true, verify-full",
        "mariadb, sslMode, verify-full, serverSslCert, /ca.pem, verify-full"
    })
    void onlyANamedModeReplacesOneThatRequiresTls(
            String product, String key, String earlier, String name, String value, String expected) {
        Map<String, String> settings = new TreeMap<>(Map.of(key, earlier));
        TlsSettings.add("jdbc:" + product + "://h/d", settings, Map.of(name, value), "properties");
        assertThat(settings).containsEntry(key, expected);
    }

    @ParameterizedTest
    @CsvSource({
        "mysql://u@h/d?useSSL=false, sslMode, verify-full",
        "mysql://u@h/d?requireSSL=true, sslMode, verify-full",
        "mysql://u@h/d?ssl-ca=/ca.pem, sslMode, verify-full",
        "mysql://u@h/d?ssl-mode=VERIFY_CA, sslMode, verify-ca",
        "postgresql://u@h/d?ssl=require, sslmode, verify-full",
        "mysql://u@h/d?ssl-mode=REQUIRED, sslMode, verify-ca",
        "mysql://u@h/d?tls=skip-verify, sslMode, trust",
        "postgresql://u@h/d?sslmode=require, sslmode, verify-ca",
        "postgresql://u@h/d?sslmode=verify-ca, sslmode, verify-ca"
    })
    void aSecretsAuthorityVerifiesTheServerUnlessAModeIsNamed(String url, String key, String expected) {
        Map<String, String> secret = Map.of("uri", url, "ca.crt", "a certificate");
        assertThat(ServerAddress.of("The Secret s", name -> Optional.ofNullable(secret.get(name)), null)
                        .settings())
                .containsEntry(key, expected);
    }
}
