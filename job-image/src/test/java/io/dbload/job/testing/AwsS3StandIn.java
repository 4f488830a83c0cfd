package io.dbload.job.testing;

/**
 * The function of RDS's extension aws_s3, written from AWS's reference: it imports an object by COPY, unpacks it only if
 * its Content-Encoding is gzip, and fails on one of no bytes.
 */
public final class AwsS3StandIn {
    private AwsS3StandIn() {}

    /** @param asAws whether it answers with AWS's sentence, or with the open implementation's number */
    public static void install(Database database, boolean asAws) {
        database.execute("""
                CREATE SCHEMA aws_s3;
                CREATE FUNCTION aws_s3.table_import_from_s3(
                  table_name text, column_list text, options text, bucket text, file_path text, region text,
                  access_key text DEFAULT '%s', secret_key text DEFAULT '%s', session_token text DEFAULT '')
                RETURNS %s LANGUAGE plpgsql SECURITY DEFINER AS $$
                DECLARE
                  imported bigint;
                BEGIN
                  EXECUTE format('COPY %%s (%%s) FROM PROGRAM %%L %%s', table_name, column_list, format(
                    '%s -sf --noproxy "*" --compressed --aws-sigv4 aws:amz:%%s:s3 -u %%s:%%s -H x-amz-content-sha256:UNSIGNED-PAYLOAD %s/%%s/%%s',
                    region, access_key, secret_key, bucket, file_path), options);
                  GET DIAGNOSTICS imported = ROW_COUNT;
                  IF imported = 0 THEN
                    RAISE internal_error USING MESSAGE = 'HTTP 416. Check your arguments and try again.';
                  END IF;
                  RETURN %s;
                END $$;
                GRANT USAGE ON SCHEMA aws_s3 TO PUBLIC""".formatted(
                        S3Server.KEY_ID,
                        S3Server.KEY,
                        asAws ? "text" : "int",
                        Servers.program("curl"),
                        Servers.s3().endpoint(),
                        asAws
                                ? "format('%s rows imported into relation \"%s\" from file %s of 12 bytes', imported, table_name, file_path)"
                                : "imported"));
    }
}
